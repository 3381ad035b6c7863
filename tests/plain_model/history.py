"""The past of a life-history stock, and what a rule takes from it.

The biology, the history's F and the noise are the product's, since published figures check those.
"""

import numpy as np

from mseopt.operating_models.life_history.conditioning import biology_and_points
from mseopt.operating_models.life_history.equilibrium import unfished
from mseopt.operating_models.life_history.history import HISTORIES
from mseopt.operating_models.noise import noise_for


class PlainHistory:
    def __init__(self, model, needs):
        self.stock = model.stock.assuming(model.options)
        self.seasons, points = biology_and_points(self.stock)
        self.noise, self.needs = noise_for(model.options, len(self.seasons)), needs
        self.ssb, self.caught, self.catch, self.biomass, self.length = [], [], [], [], []
        m = sum(season.natural_mortality for season in self.seasons)
        numbers = unfished(self.seasons, points)[0] * np.exp(-np.r_[0, np.cumsum(m[:-1])])
        numbers[-1] /= 1 - np.exp(-m[-1])
        self.numbers = numbers[:, None] * np.ones(model.options.replicates)
        first = self.seasons[0]
        for year, f in enumerate(HISTORIES[model.history](self.seasons, points, model.options)):
            if year:
                now = (first.weight * first.maturity) @ self.numbers
                parents = self.ssb[-1] if first.ages[0] else now
                expected = points.alpha * parents / (points.beta + parents)
                self.numbers[0] = expected * self.noise.recruitment[year]
            for season in self.seasons:
                self.fish(season, f / len(self.seasons))
            survivors, self.numbers = self.numbers, np.roll(self.numbers, 1, axis=0)
            self.numbers[0], self.numbers[-1] = 0, self.numbers[-1] + survivors[-1]

    def fish(self, bio, f):
        n, z = self.numbers, bio.natural_mortality[:, None] + f * bio.selectivity[:, None]
        spawning = n * np.exp(-z * bio.spawning_time)
        if bio is self.seasons[0]:
            self.ssb.append((bio.weight * bio.maturity) @ spawning)
        self.caught.append(n * f * bio.selectivity[:, None] / z * (1 - np.exp(-z)))
        self.catch.append(bio.catch_weight @ self.caught[-1])
        self.length.append(bio.length)
        if self.needs.index == "total":
            self.biomass.append(bio.weight @ (n if self.needs.in_year else spawning))
        else:
            self.biomass.append(bio.weight / (1 + np.exp(-(bio.ages - bio.ages[-1] / 10))) @ n)
        self.numbers = n * np.exp(-z)

    def first_capture(self, steps):
        caught = np.hstack(self.caught[-steps:])
        first = (caught >= caught.max(axis=0) / 2).argmax(axis=0)
        estimated = np.floor(10 * self.seasons[0].length[int(np.median(first))] + 1e-9) / 10
        return self.stock.lc or estimated

    def observed(self):
        errors, lc = self.noise.observation, self.first_capture(26)
        with np.errstate(invalid="ignore"):
            lengths = [
                length * (length >= lc - 1e-9) @ caught / ((length >= lc - 1e-9) @ caught)
                for length, caught in zip(self.length[-51:], self.caught[-51:], strict=True)
            ]
        return {
            "index": self.biomass[-51:] * errors.survey[:51],
            "length": lengths * errors.length[:51],
            "catch": np.array(self.catch[-51:]),
        }

    def references(self):
        seen, linf = self.observed(), self.stock.linf
        healthy = seen["length"] >= 0.75 * self.first_capture(51) + 0.25 * linf
        rates = seen["catch"] / seen["index"] * healthy
        return {
            "lowest_index": seen["index"].min(axis=0),
            "reference_length": 0.75 * self.first_capture(26) + 0.25 * linf,
            "harvest_rate": rates.sum(axis=0) / np.maximum(healthy.sum(axis=0), 1),
        }
