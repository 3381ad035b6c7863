# What a multiplier does to the rfb rule, for each stock (Fischer 2022, Figure 6.6).
# Follow it with `mseopt analyse rfb-multipliers.zarr -o multipliers.html`.

rule: rfb
tune: {multiplier: {min: 0.5, max: 1, step: 0.05}}
objective: {maximise: catch_rel}
model: {years: 100, implementation_sd: 0.1, length_class_sd: 0.2, yearly_lc: true, linf_sd: 0.1}
validation: {factor: 0}
trajectories: 0
sweep:
  stocks: each
  history: [one-way, roller-coaster]
