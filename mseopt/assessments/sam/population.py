"""SAM's states, and how one year's lead to the next's."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from mseopt.assessments.catch_at_age import Inputs
from mseopt.assessments.laplace.tape import DYING, Sum, Tape
from mseopt.assessments.sam import config as codes
from mseopt.assessments.sam.config import Config
from mseopt.assessments.sam.correlations import (
    Whitening,
    add_normal,
    along_a_line,
    by_matrix,
    independent,
)
from mseopt.errors import InputError

# A variance often runs to zero. Below this the objective is all but flat, and rounding takes over.
LEAST_LOG_SD = math.log(1e-4)


def log_total(logs: Iterable[Sum]) -> Sum:
    first, *others = logs
    return sum((each.exp() for each in others), first.exp()).log() if others else first


class Population:
    """SAM's stock. Each year's states are log N at each age, then log F for each key. Years and
    ages count from 0."""

    def __init__(self, inputs: Inputs, config: Config) -> None:
        self.inputs, self.config, self.ages = inputs, config, len(inputs.ages)
        self.size = self.ages + int(config.f_state.max()) + 1
        self.tape = Tape(len(inputs.years) * self.size)
        years = [self.tape.states[y * self.size :][: self.size] for y in range(len(inputs.years))]
        self.log_n = [states[: self.ages] for states in years]
        self.log_f = [states[self.ages :] for states in years]
        self._keys, self._m = config.f_state.tolist(), inputs.m.tolist()
        self._f = [[*(g.exp() for g in year), 0.0] for year in self.log_f]  # the key -1 is no F
        self.fished = [age for age, key in enumerate(self._keys) if key >= 0]
        self.log_sd = cache(lambda name, key: -(-self.parameter(name, key)).at_most(-LEAST_LOG_SD))
        self.over_sd = cache(lambda name, key: (-self.log_sd(name, key)).exp())

    def parameter(self, name: str, key: int = 0) -> Sum:
        return self.tape.parameter((name, int(key)))

    def f(self, year: int, age: int) -> Sum | float:
        return self._f[year][self._keys[age]]

    def log_alive(self, year: int, age: int, time: float) -> Sum:
        dying = time * self.f(year, age) + time * self._m[year][age] if time else 0.0
        return self.log_n[year][age] - dying

    def log_caught(self, year: int, age: int) -> Sum:
        log_f = self.log_f[year][self._keys[age]]
        z = self._f[year][self._keys[age]] + self._m[year][age]
        assert isinstance(z, Sum)
        return self.log_n[year][age] + log_f + z.apply(DYING)

    def weighed(self, logs: dict[int, Sum], weights: np.ndarray, year: int) -> dict[int, Sum]:
        """Turns log numbers at age into log biomass, leaving out the ages that weigh nothing."""
        if np.isnan(weights[year, list(logs)]).any() or not weights[year, list(logs)].sum() > 0:
            raise InputError(
                f"a biomass is needed in {self.inputs.years[year]}, which lacks weights."
            )
        return {a: x + math.log(weights[year, a]) for a, x in logs.items() if weights[year, a] > 0}

    def log_ssb(self, year: int) -> Sum:
        i = self.inputs
        logs = {
            a: n - i.f_before_spawning[year, a] * self.f(year, a)
            for a, n in enumerate(self.log_n[year])
        }
        weights = i.maturity * i.stock_weight * np.exp(-i.m_before_spawning * i.m)
        return log_total(self.weighed(logs, weights, year).values())

    def add_processes(self) -> None:
        whiten = self._f_correlation()
        f_keys = [self.config.f_sd[self._keys.index(key)] for key in range(self.size - self.ages)]
        for year in range(1, len(self.log_n)):
            steps = zip(self.log_f[year], self.log_f[year - 1], strict=True)
            self._add([now - last for now, last in steps], "logSdLogFsta", f_keys, whiten)
            means = zip(self.log_n[year], self._expected(year), strict=True)
            self._add([n - mean for n, mean in means], "logSdLogN", self.config.n_sd, independent)

    def _add(self, errors: list[Sum], name: str, keys: Iterable[int], whiten: Whitening) -> None:
        scaled = [error * self.over_sd(name, key) for error, key in zip(errors, keys, strict=True)]
        add_normal(self.tape, scaled, [self.log_sd(name, key) for key in keys], whiten)

    def _f_correlation(self) -> Whitening:
        count = self.size - self.ages
        if self.config.f_correlation == 0 or count == 1:
            return independent
        rho = 1 - 2 * (1 + (2 * self.parameter("itrans_rho")).exp()) ** -1  # tanh
        if self.config.f_correlation == 2:
            return along_a_line([rho] * (count - 1))
        return by_matrix(
            [[self.tape.one if i == j else rho for j in range(count)] for i in range(count)]
        )

    def _expected(self, year: int) -> list[Sum]:
        *survivors, oldest = (self.log_alive(year - 1, age, 1.0) for age in range(self.ages))
        if self.config.plus_group[0]:
            survivors[-1] = log_total([survivors[-1], oldest])
        return [self._recruits(year), *survivors]

    def _recruits(self, year: int) -> Sum:
        code = self.config.recruitment
        if code == codes.RANDOM_WALK:
            return self.log_n[year - 1][0]
        if code == codes.BY_PERIOD:
            return self.parameter("rec_pars", np.sum(self.config.breaks < self.inputs.years[year]))
        log_ssb = self.log_ssb(max(year - int(self.inputs.ages[0]), 0))
        r0, r1 = self.parameter("rec_pars", 0), self.parameter("rec_pars", 1)
        if code == codes.RICKER:
            return r0 + log_ssb - (r1 + log_ssb).exp()
        if code == codes.BEVERTON_HOLT:
            return r0 + log_ssb - (1 + (r1 + log_ssb).exp()).log()
        return r0 - r1 + log_ssb.at_most(r1)
