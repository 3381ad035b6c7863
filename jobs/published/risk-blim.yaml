# How the risk for pollack depends on what Blim is, and on the stock's state at the start (thesis
# figure 8.3b and c): 7 searches. The first has the usual Blim.

stocks: pol
history: random
rule: rfb
set: {multiplier: 0.75}
model: {replicates: 5000}
sweep:
  model:
    - {blim_share: 0.7, blim_of: r0}
    - {blim_share: 0.5, blim_of: r0}
    - {blim_share: 0.8, blim_of: r0}
    - {blim_share: 0.5, blim_of: bmsy}
    - {blim_share: 0.1}
    - {blim_share: 0.2}
    - {blim_share: 0.3}
