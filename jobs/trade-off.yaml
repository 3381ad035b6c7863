# The trade-off between catch, risk and stability, for a rule that must work at either steepness.

stocks: pol
rule: hr
tune: [recent_years, multiplier, trigger_buffer, cap_upper, cap_lower]
model: {steepness: [0.6, 0.9]}
objective: {name: msy-pa, combine: worst}
search: {method: pareto, statistics: [catch_rel, risk_blim, icv], evaluations: 5000}
