# The median risk of ICES's rb and chr rules against their multiplier, which ICES sets to 0.5:
# 2 searches. The guidance does not say how it combined the stocks, so this follows the rfb rule.

stocks: ices-high-k
history: [one-way, random]
tune: {multiplier: {min: 0.3, max: 1, step: 0.05}}
objective: {maximise: catch_rel, limits: {risk_blim: {max: 0.05}}, combine: median}
model: {years: 100}
validation: {factor: 0}
sweep:
  rule: [ices-rb, ices-chr]
