# The pure harvest rate: a share of the exact biomass at the start of the year (Fischer 2022,
# section 9.5.1). The thesis's figures differ, and the manual's page on the papers says why.

history: random
rule: harvest-rate
model: {index_sd: 0}
tune: {harvest_rate: {min: 0.025, max: 0.975, step: 0.05}}
objective: {maximise: catch_rel}
search: {method: grid}
validation: {factor: 0}
sweep:
  stocks: [ang3, pol, syc2, whg, jnd, san]
