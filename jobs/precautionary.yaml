# The multiplier and interval that keep pollack's risk near 5%, with the stability clause of ICES.

stocks: pol
history: [one-way, random]     # one parameter set must serve both
rule: rfb
set: {cap_upper: 1.2, cap_lower: 0.7, conditional_cap: true}

tune:
  multiplier: {min: 0.5, max: 1.2, step: 0.01}    # a range
  interval: [1, 2]                                # a set of choices

objective: {name: msy-pa, risk_limit: 0.05, period: 11-50}    # give the stock ten years to recover
trajectories: 3                # keep those of the three best, beside the default's
