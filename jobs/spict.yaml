# The surplus-production rule beside the ICES rfb rule, on pollack. SPiCT is refitted at each
# advice of each replicate, so this is kept small. For a study, use 500 replicates and 50 years.

stocks: pol
history: roller-coaster    # a fall and a recovery give the model some contrast
model: {replicates: 64, years: 20}
set: {interval: 2}
sweep:
  rule: [spict, ices-rfb]
