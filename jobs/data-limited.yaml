# Tunes the rfb rule on a stock's own catch and index, under its three histories.
stocks: made-up/data-limited.yaml
rule: ices-rfb
tune:
  multiplier: {min: 0.5, max: 1.3, step: 0.01}
model: {years: 30}
objective:
  maximise: catch_rel
  period: 11-30
  limits: {risk_blim_max: {max: 0.05}}
  above_no_fishing: true
validation: {enforce: true}
