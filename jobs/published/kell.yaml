# Kell's random search over the two gains of the derivative rule: 5 searches. The paper gives no
# figures for its stocks, history or noise, so these are our own, apart from the steepness.

history: rebuilt
rule: derivative
tune:
  k1: {min: 0, max: 1, step: 0.01}
  k2: {min: 0, max: 1, step: 0.01}
search: {method: random, evaluations: 500, statistics: [recruitment_rel, kobe_green, catch_rel, aav]}
objective: {maximise: [recruitment_rel, kobe_green, catch_rel], rescale: true}
model: {steepness: 0.8, recruitment_sd: 0.2, index_sd: 0.3, replicates: 200, years: 45}
sweep:
  stocks: [rjc, pol, tur, bll, sprat.yaml]
