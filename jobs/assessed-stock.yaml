# The harvest rate rule for a made-up stock that has an assessment, tuned so that it also
# withstands five years of failed recruitment.

stocks: made-up/assessed.yaml
rule: hr
set: {cap_upper: 1.2, cap_lower: 0.7, conditional_cap: true}
tune: [multiplier, recent_years]
objective: {name: catch-pa, period: all}    # the last ten years alone would miss the failure
model:
  replicates: 500
  years: 20
  recruitment_failure: [0, 5]    # a list: both are tuned against together
