# A small benchmark study of a made-up stock. A real one would have 1,000 replicates.

stocks: made-up/fitted.yaml
model: {replicates: 200, years: 20}

reference_set:            # the procedures are tuned on these together
  baseline: {}
  low M: {mortality_factor: 0.7, refit: true}
  high M: {mortality_factor: 1.3, refit: true, weight: 0.5}
robustness_set:           # and only tried on these
  recruitment failure: {recruitment_failure: 5}
  catch 10% over: {catch_factor: 1.1}
  noisier survey: {index_sd_factor: 1.5}

procedures:
  chr: {rule: ices-chr, tune: [multiplier]}
  biennial chr:
    rule: ices-chr
    set: {interval: 2, recent_years: 2}
    tune: {multiplier: {min: 0.5, max: 2, step: 0.05}, trigger_buffer: {min: 0, max: 4, step: 0.25}}
  2 over 3: {rule: 2-over-3}

objective: {maximise: catch_rel, limits: {risk_blim_max: {max: 0.05}}, period: 2036-2045}
periods: {short term: 2026-2035, long term: 2036-2045}
