# How an old biomass estimate, and rare advice, change catch and risk for the quarterly sandeel
# (Fischer 2022, chapter 10). Each rule stands near its best setting for yearly advice with no lag:
# a harvest rate of 0.1 a quarter, and an escapement of 500.

stocks: san-quarterly
history: random
model: {years: 25, index_sd: 0}    # the biomass is known exactly
trajectories: 0
sweep:
  rule: [harvest-rate, escapement]
  set.interval: [1, 2, 4]          # quarters
  set.lag: [0, 1, 2, 3, 4, 5, 6, 7, 8]
