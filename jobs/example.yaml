# The highest catch of pollack that keeps the risk of SSB below Blim at or under 5% in every year,
# once the stock has had ten years to recover. `make example` runs this, and writes a report.

stocks: pol                   # `mseopt stocks` lists them
history: [one-way, random]    # how it was fished before; the rule must be safe after either
rule: hr                      # advice is the index times a harvest rate

# The stability clause of ICES: at most +20% and -30%, unless the index is below its trigger.
set: {cap_upper: 1.2, cap_lower: 0.7, conditional_cap: true}
tune: [multiplier]

objective:
  maximise: catch_rel
  limits: {risk_blim_max: {max: 0.05}}    # the worst year, which ICES calls Prob3
  period: 11-50
validation: {enforce: true}               # the limit must also hold on fresh noise
