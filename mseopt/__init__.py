"""Tune harvest rules for data-limited fish stocks by management strategy evaluation."""

__version__ = "0.1.0"
