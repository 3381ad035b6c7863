# What a cap on rises in the advice does to the rfb rule, for each stock (Fischer 2022,
# Figure 6.7a). Follow it with `mseopt analyse rfb-upper-caps.zarr -o caps.html`.

rule: rfb
model: {years: 100, implementation_sd: 0.1, length_class_sd: 0.2, yearly_lc: true, linf_sd: 0.1}
trajectories: 0
sweep:
  stocks: each
  set.cap_upper: [none, 1.1, 1.15, 1.2, 1.25, 1.3, 1.5]
