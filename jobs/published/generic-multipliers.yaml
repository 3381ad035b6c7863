# ICES's generic multipliers for the rfb rule (thesis figure 8.8): 2 searches. Each finds the
# multiplier with the highest catch at which the median risk, over its stocks and both histories,
# is at most 5%.

rule: ices-rfb
history: [one-way, random]
tune: {multiplier: {min: 0.5, max: 1.1, step: 0.01}}
objective: {maximise: catch_rel, limits: {risk_blim: {max: 0.05}}, combine: median}
model: {years: 100}
validation: {factor: 0}
sweep:
  stocks: [ices-low-k, ices-medium-k]
