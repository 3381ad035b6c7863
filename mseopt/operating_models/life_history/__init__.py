"""Stocks that are known by their life history alone (Fischer 2022, chapter 5)."""
