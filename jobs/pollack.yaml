# Tune the eight parameters of the rfb rule for pollack, as in Fischer et al. (2021).
#   mpirun -n 2 mseopt run jobs/pollack.yaml
# Results go to pollack.zarr. Run the same command again to resume.

stocks: pol          # `mseopt stocks` lists them
history: one-way     # fished ever harder for 25 years, so it starts depleted
rule: rfb            # `mseopt rules rfb` gives the parameters and their ranges

tune: [index_lag, recent_years, earlier_years, exp_r, exp_f, exp_b, interval, multiplier]

# Stay near MSY, with low risk and steady catches. This objective does not hold risk to 5%:
# msy-pa does.
objective: msy

model: {replicates: 500, years: 50}
