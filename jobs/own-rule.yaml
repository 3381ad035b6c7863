# Your own rule on your own stock, with your own objective.

stocks: made-up/stock.yaml
rule: my_rule.py                 # this file is code, and it runs
tune: [years, target, gain]

objective:
  maximise: catch_rel
  limits: {risk_blim: {max: 0.05}}
  period: 11-50
validation: {enforce: true}      # the limit must hold on fresh noise too

search: {evaluations: 1000}
model: {replicates: 200}
