"""The operating model: stocks, reference points, fishing histories, noise and observations."""
