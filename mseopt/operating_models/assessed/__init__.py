"""Stocks conditioned on an assessment (Fischer 2022, chapter 11)."""
