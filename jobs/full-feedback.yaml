# The ICES MSY rule, tuned with SAM refitted at every advice of every replicate. This is kept small.
# For a real study, use 1,000 replicates and 20 years, and more ranks.

stocks: made-up/fitted.yaml
rule: ices-msy
estimator: {name: sam, selectivity_years: 5}
set: {btrigger: 3700}
tune: {ftarget: [0.3, 0.35, 0.4, 0.45, 0.5]}
objective: {maximise: catch_rel, limits: {risk_blim_max: {max: 0.05}}, period: 6-10}
model: {replicates: 64, years: 10}
validation: {factor: 2}
