# The default rfb rule on all stocks, with the lengths observed as in Fischer (2022), chapter 6,
# and then with perfect information (section 6.5.4).

stocks: all
history: [one-way, roller-coaster]
rule: rfb
sweep:
  model:
    - {years: 100, implementation_sd: 0.1, length_class_sd: 0.2, yearly_lc: true, linf_sd: 0.1}
    - {years: 100, index: spawning, index_sd: 0, length_class_sd: 0, yearly_lc: true, true_references: true}
