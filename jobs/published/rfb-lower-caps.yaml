# What a cap on cuts in the advice does to the rfb rule, for each stock (Fischer 2022,
# Figure 6.7b). Follow it with `mseopt analyse rfb-lower-caps.zarr -o caps.html`.

rule: rfb
set: {cap_upper: 1.2}
model: {years: 100, implementation_sd: 0.1, length_class_sd: 0.2, yearly_lc: true, linf_sd: 0.1}
trajectories: 0
sweep:
  stocks: each
  set.cap_lower: [0, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9]
