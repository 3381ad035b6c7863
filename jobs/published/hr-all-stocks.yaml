# The harvest rate rule tuned for each of the 29 stocks under both histories
# (Fischer et al. 2022): 58 searches.

rule: hr
set: {cap_upper: 1.2, cap_lower: 0.7, conditional_cap: true}
tune: [index_lag, recent_years, trigger_buffer, interval, multiplier]
objective: msy-pa
sweep:
  stocks: each
  history: [one-way, random]
