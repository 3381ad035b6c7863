# How the risk of the rfb rule depends on the model's assumptions, one at a time, over the
# ranges of Fischer (2022), section 8.5.1. Nothing is tuned.

stocks: pol
history: random
rule: rfb
set: {multiplier: 0.75}
trajectories: 0
sweep:
  model:
    - {}    # the baseline
    - {recruitment_sd: 0}
    - {recruitment_sd: 0.2}
    - {recruitment_sd: 0.4}
    - {recruitment_sd: 0.8}
    - {recruitment_sd: 1}
    - {steepness: 0.3}
    - {steepness: 0.45}
    - {steepness: 0.6}
    - {steepness: 0.9}
    - {index_sd: 0, length_sd: 0}
    - {index_sd: 0.1, length_sd: 0.1}
    - {index_sd: 0.4, length_sd: 0.4}
    - {index_sd: 0.6, length_sd: 0.6}
    - {index_sd: 0.8, length_sd: 0.8}
    - {index_sd: 1, length_sd: 1}
    - {years: 10}
    - {years: 25}
    - {years: 100}
