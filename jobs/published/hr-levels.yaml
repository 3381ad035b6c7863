# The multiplier of the hr rule that gives each stock its highest catch (Fischer 2022, figure 9.7).

rule: hr
tune: [multiplier]
objective: {maximise: catch_rel}
search: {method: grid}
validation: {factor: 0}
trajectories: 0
sweep:
  stocks: each
  history: [one-way, roller-coaster, random]
