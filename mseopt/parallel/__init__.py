"""Sharing work among ranks and threads. Nothing here knows what the work is."""
