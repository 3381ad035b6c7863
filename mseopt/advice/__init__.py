"""Catch advice from real data, by the same rules that are simulated."""
