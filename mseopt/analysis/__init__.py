"""Which stocks suit a rule: the analyses of a sweep over stocks (Fischer 2022, chapter 6)."""
