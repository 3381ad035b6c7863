"""Reads files as people really save them, into plain tables. It knows nothing of their use."""
