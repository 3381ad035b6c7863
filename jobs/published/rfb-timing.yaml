# Later data and yearly advice for the rfb rule (Fischer 2022, section 6.5.3 and figure 6.8).
# The advice is worked out in year y.

stocks: [pol, sbb, whg, jnd, sar, her]
rule: rfb
model: {years: 100, implementation_sd: 0.1, length_class_sd: 0.2, yearly_lc: true, linf_sd: 0.1}
sweep:
  set:
    - {}                                                        # index and catch up to y - 1
    - {index_lag: 0, catch_lag: 0}                              # both up to y
    - {index_lag: 0, catch_lag: 0, in_year: true}               # the index up to y + 1
    - {index_lag: 0, catch_lag: 0, in_year: true, interval: 1}  # and advice every year
