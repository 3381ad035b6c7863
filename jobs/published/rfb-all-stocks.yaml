# The rfb rule tuned for each of the 29 stocks under both histories, within the precautionary
# risk limit (Fischer et al. 2021b): 58 searches.

rule: rfb
tune: [index_lag, recent_years, earlier_years, exp_r, exp_f, exp_b, interval, multiplier,
       cap_upper, cap_lower]
objective: msy-pa
sweep:
  stocks: each
  history: [one-way, random]
