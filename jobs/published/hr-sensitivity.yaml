# How the default harvest rate rule depends on the model's assumptions, one at a time, over the
# ranges of Fischer (2022), section 9.5.2. Nothing is tuned.

stocks: pol
rule: hr
trajectories: 0
sweep:
  history: [one-way, roller-coaster, random]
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
    - {recruitment_rho: 0.2}
    - {recruitment_rho: 0.4}
    - {recruitment_rho: 0.6}
    - {recruitment_rho: 0.8}
    - {observation_rho: 0.2}
    - {observation_rho: 0.4}
    - {observation_rho: 0.6}
    - {observation_rho: 0.8}
