# The rfb rule's multiplier under three limits on risk (thesis figure 8.6): 12 searches.

history: one-way
rule: rfb
tune: [multiplier]
validation: {factor: 0}
sweep:
  stocks: [ang3, pol, tur, san]
  objective:
    - {name: msy-pa}
    - {name: msy-pa, above_no_fishing: true}
    - {name: msy-pa, risk_limit: 0.1}
