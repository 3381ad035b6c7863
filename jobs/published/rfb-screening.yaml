# Which stocks suit the rfb rule (Fischer 2022, Figures 6.1, 6.4 and 6.5): 58 projections.
# Follow it with `mseopt analyse rfb-screening.zarr -o screening.html`.

rule: rfb
model: {years: 100, implementation_sd: 0.1, length_class_sd: 0.2, yearly_lc: true, linf_sd: 0.1}
sweep:
  stocks: each
  history: [one-way, roller-coaster]
