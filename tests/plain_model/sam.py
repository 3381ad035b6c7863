"""SAM's joint negative log-likelihood in plain NumPy, for independent errors within a fleet."""

import numpy as np


def normal(errors, covariance):
    errors, covariance = np.atleast_1d(errors), np.atleast_2d(covariance)
    return (
        np.linalg.slogdet(2 * np.pi * covariance)[1] + errors @ np.linalg.solve(covariance, errors)
    ) / 2


def joint(inputs, config, weights, p, states):
    """`p` has the parameters by name and key."""
    ages, m = len(inputs.ages), inputs.m
    n, g = np.exp(states[:, :ages]), states[:, ages:]
    f = np.where(config.f_state >= 0, np.exp(g[:, config.f_state]), 0)
    ssb, total = inputs.spawners(n, f).sum(axis=1), 0.0
    apart = np.abs(np.subtract.outer(*[np.arange(g.shape[1])] * 2))
    rho = np.tanh(p.get(("itrans_rho", 0), 0))
    first_ages = [list(config.f_state).index(key) for key in range(g.shape[1])]
    sd = np.exp([p["logSdLogFsta", key] for key in config.f_sd[first_ages]])
    steps = np.outer(sd, sd) * rho ** (apart if config.f_correlation == 2 else apart > 0)
    for y in range(1, len(n)):
        *alive, oldest = n[y - 1] * np.exp(-f[y - 1] - m[y - 1])
        alive[-1] += oldest * config.plus_group[0]
        parents = ssb[max(y - inputs.ages[0], 0)]
        means = np.r_[recruits(config, p, n[y - 1, 0], parents, inputs.years[y]), np.log(alive)]
        variances = np.exp([2 * p["logSdLogN", key] for key in config.n_sd])
        total += normal(g[y] - g[y - 1], steps) + normal(np.log(n[y]) - means, np.diag(variances))
    for number, fleet in enumerate(inputs.fleets):
        for y, column in np.argwhere(fleet.values > 0):
            a = max(fleet.ages[column] - inputs.ages[0], 0)
            if number or config.f_state[a] >= 0:
                mean, variance = observation(inputs, config, p, n[y], f[y], number, y, a)
                place = number + 1, inputs.years[y], fleet.ages[column]
                if place in weights:
                    variance = (
                        weights[place]
                        if config.weight_is_variance[number]
                        else variance / weights[place]
                    )
                elif place in config.extra_sd:
                    variance *= np.exp(2 * p["logXtraSd", config.extra_sd[place]])
                total += normal(np.log(fleet.values[y, column] / mean), variance)
    return total


def recruits(config, p, last, ssb, year):
    if config.recruitment in (0, 3):
        return p["rec_pars", sum(config.breaks < year)] if config.recruitment else np.log(last)
    r0, r1 = p["rec_pars", 0], p["rec_pars", 1]
    return (
        r0
        + {
            1: np.log(ssb) - np.exp(r1) * ssb,
            2: np.log(ssb / (1 + np.exp(r1) * ssb)),
            61: np.log(min(ssb, np.exp(r1))) - r1,
        }[config.recruitment]
    )


def observation(inputs, config, p, n, f, number, y, a):
    fleet, z, kind = inputs.fleets[number], f + inputs.m[y], config.biomass[number]
    caught, weight = n * f / z * (1 - np.exp(-z)), inputs.catch_weight[y]
    variances = np.exp(
        [2 * p.get(("logSdLogObs", key), 0) for key in config.observation_sd[number]]
    )
    q = np.exp(p.get(("logFpar", config.catchability[number, a]), 0))
    if number == 0:
        return caught[a], variances[a]
    if not fleet.is_biomass:
        return q * n[a] * np.exp(-fleet.time * z[a]), variances[a]
    if kind in (3, 4):
        parts = caught * (weight if kind == 3 else inputs.landed_weight[y])
        variances = np.exp([2 * p["logSdLogObs", key] for key in config.observation_sd[0]])
        return parts.sum(), variances @ parts**2 / parts.sum() ** 2
    biomass = {
        0: inputs.spawners(n, f)[y].sum(),
        1: caught @ weight,
        2: (f / f.sum() * n * np.exp(-z / 2)) @ weight,
        5: (n * np.exp(-fleet.time * z)) @ inputs.stock_weight[y],
        6: (n * np.exp(-fleet.time * z)).sum(),
        10: f[config.mean_f_ages].sum() / max(len(config.mean_f_ages), 1),
    }
    power = np.exp(p.get(("logQpow", config.power[number, 0]), 0))
    return q * biomass[kind] ** power, variances[0]
