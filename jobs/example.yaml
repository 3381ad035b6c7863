# The highest catch of pollack that keeps the risk of SSB below Blim at or under 5% in every year,
# once the stock has had ten years to recover. `make example` runs this, and writes a report.

stocks: pol                   # `mseopt stocks` lists them
history: [one-way, random]    # how it was fished before; the rule must be safe after either
rule: hr                      # advice is the index times a harvest rate

# The stability clause of ICES: at most +20% and -30%, unless the index is below its trigger.
set: {cap_upper: 1.2, cap_lower: 0.7, conditional_cap: true}

# The genetic algorithm searches these 123,615 combinations.
tune:
  multiplier: {min: 0, max: 2, step: 0.01}           # scales the harvest rate
  trigger_buffer: {min: 1, max: 5, step: 0.1}        # the trigger, over the lowest index
  recent_years: {min: 1, max: 5}                     # of the index, which are averaged
  interval: {min: 1, max: 3}                         # years between advice

objective:
  maximise: catch_rel
  limits: {risk_blim_max: {max: 0.05}}    # the worst year, which ICES calls Prob3
  period: 11-50
validation: {enforce: true}               # the limit must also hold on fresh noise
