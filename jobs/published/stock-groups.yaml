# One rfb rule for each group of stocks (Fischer et al. 2021a), under both histories: 6 searches.

rule: rfb
tune: [index_lag, recent_years, earlier_years, exp_r, exp_f, exp_b, interval, multiplier]
objective: msy
sweep:
  stocks: [low-k, medium-k, high-k]
  history: [one-way, random]
