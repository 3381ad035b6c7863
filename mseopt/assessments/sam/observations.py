"""SAM's catches and surveys, given the states."""

import math
from functools import cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace.tape import Sum
from mseopt.assessments.sam import config as codes
from mseopt.assessments.sam.correlations import (
    Whitening,
    add_normal,
    along_a_line,
    by_matrix,
    independent,
    unstructured,
)
from mseopt.assessments.sam.population import Population, log_total

Weights = dict[tuple[int, int, int], float]  # by fleet from 1, year and age
US_BOUND = 10.0


class Cell(NamedTuple):
    year: int  # these count from 0, and the column is among the fleet's own ages
    column: int
    log_predicted: Sum
    log_sd: Sum


class FleetModel:
    def __init__(self, stock: Population, number: int, weights: Weights, us_keys: count) -> None:
        self.stock, self.config, self.number, self.weights = stock, stock.config, number, weights
        self.fleet, first = stock.inputs.fleets[number], int(stock.inputs.ages[0])
        self.ages = [0] if self.fleet.is_biomass else [age - first for age in self.fleet.ages]
        self.correlation = self._correlation(us_keys)
        self.cells: list[Cell] = []
        self._whitening = cache(self._whitening_for)

    def add_observations(self) -> None:
        first = int(self.stock.inputs.years[0])
        columns = [c for c, age in enumerate(self.ages) if self.number or age in self.stock.fished]
        for year in (calendar - first for calendar in self.fleet.years):
            values = self.fleet.values[year].tolist()
            seen = tuple(column for column in columns if values[column] > 0)
            groups = [(c,) for c in seen] if self.correlation is None else [seen]
            for together in filter(None, groups):
                errors, log_sds = zip(*(self._error(year, c) for c in together), strict=True)
                add_normal(self.stock.tape, list(errors), list(log_sds), self._whitening(together))
            for column in columns:
                if column not in seen and self._link(year, column) >= 0:
                    # SAM fills the gap with a random effect, whose variance then moves the mode.
                    log_sd = self._log_sd(year, column, self._predicted(year, column))[0]
                    self.stock.tape.add(log_sd)
                    self.stock.tape.add(-log_sd, afterwards=True)

    def _error(self, year: int, column: int) -> tuple[Sum, Sum]:
        predicted = self._predicted(year, column)
        log_sd, over_sd = self._log_sd(year, column, predicted)
        self.cells.append(Cell(year, column, predicted, log_sd))
        return (predicted - self.stock.tape.datum((self.number, year, column))) * over_sd, log_sd

    def _predicted(self, year: int, column: int) -> Sum:
        stock, config, age = self.stock, self.config, self.ages[column]
        if self.number == 0:
            keys = config.scaled.get(int(stock.inputs.years[year]))
            key = -1 if keys is None else keys[age]
            scale = stock.parameter("logScale", key) if key >= 0 else 0
            return stock.log_caught(year, age) - scale
        if self.fleet.is_biomass:
            present = self._log_biomass(year)
        else:
            is_plus = config.plus_group[self.number] and age == self.ages[-1]
            ages = range(age, stock.ages if is_plus else age + 1)
            present = log_total(stock.log_alive(year, a, self.fleet.time) for a in ages)
        kind = config.biomass[self.number] if self.fleet.is_biomass else codes.SSB
        if (power := config.power[self.number, age]) >= 0 and kind in (codes.SSB, codes.FISHABLE):
            present = present * stock.parameter("logQpow", power).exp()
        key = config.catchability[self.number, age]
        return present if key < 0 or self._is_total else present + stock.parameter("logFpar", key)

    @property
    def _is_total(self) -> bool:
        kind = self.config.biomass[self.number]
        return self.fleet.is_biomass and kind in (codes.TOTAL_YIELD, codes.TOTAL_LANDINGS)

    def _log_biomass(self, year: int) -> Sum:
        stock, inputs, kind = self.stock, self.stock.inputs, self.config.biomass[self.number]
        if kind == codes.SSB:
            return stock.log_ssb(year)
        if kind in (codes.TSB, codes.NUMBERS):
            logs = {age: stock.log_alive(year, age, self.fleet.time) for age in range(stock.ages)}
            if kind == codes.TSB:
                logs = stock.weighed(logs, inputs.stock_weight, year)
            return log_total(logs.values())
        if kind == codes.MEAN_F:
            ages = self.config.mean_f_ages
            keys = [key for key in self.config.f_state[ages] if key >= 0]
            return log_total(stock.log_f[year][key] for key in keys) - math.log(len(ages))
        if kind != codes.FISHABLE:
            return log_total(self._log_yields(year).values())
        log_f = {age: stock.log_f[year][self.config.f_state[age]] for age in stock.fished}
        logs = {age: g + stock.log_alive(year, age, 0.5) for age, g in log_f.items()}
        weighed = stock.weighed(logs, inputs.catch_weight, year)
        return log_total(weighed.values()) - log_total(log_f.values())

    def _log_yields(self, year: int) -> dict[int, Sum]:
        stock, landed = self.stock, self.config.biomass[self.number] == codes.TOTAL_LANDINGS
        weights = stock.inputs.landed_weight if landed else stock.inputs.catch_weight
        return stock.weighed({a: stock.log_caught(year, a) for a in stock.fished}, weights, year)

    def _place(self, year: int, column: int) -> tuple[int, int, int]:
        return self.number + 1, int(self.stock.inputs.years[year]), self.fleet.ages[column]

    def _link(self, year: int, column: int) -> int:
        key = self.config.variance_link[self.number, self.ages[column]]
        return -1 if key < 0 or self._place(year, column) in self.weights else int(key)

    def _log_sd(self, year: int, column: int, predicted: Sum) -> tuple[Sum, Sum]:
        """Returns the log of an observation's standard deviation, and one over that deviation."""
        stock, config, place = self.stock, self.config, self._place(year, column)
        key = config.observation_sd[self.number, self.ages[column]]
        if self._is_total:
            yields, keys = self._log_yields(year), config.observation_sd[0]
            parts = (2 * (x + stock.parameter("logSdLogObs", keys[a])) for a, x in yields.items())
            log_sd = 0.5 * log_total(parts) - predicted
        elif place in self.weights and config.weight_is_variance[self.number]:
            log_sd = stock.tape.one * (0.5 * math.log(self.weights[place]))
        elif (link := self._link(year, column)) >= 0:
            power = stock.parameter("predVarObs", link).exp() - 1
            cv_squared = (stock.parameter("logSdLogObs", key) + predicted * power).exp()
            log_sd = 0.5 * (1 + cv_squared).log().log()
        else:
            log_sd = stock.log_sd("logSdLogObs", key)
            if place in self.weights:
                log_sd -= 0.5 * math.log(self.weights[place])
            elif place in config.extra_sd:
                log_sd += stock.parameter("logXtraSd", config.extra_sd[place])
            else:
                return log_sd, stock.over_sd("logSdLogObs", key)
        return log_sd, (-log_sd).exp()

    def _correlation(self, us_keys: count) -> list[list[Sum]] | None:
        stock, structure = self.stock, self.config.structure[self.number]
        if structure == "US":

            def parameter() -> Sum:
                free = stock.parameter("sigmaObsParUS", next(us_keys))
                return -(-free.at_most(US_BOUND)).at_most(US_BOUND)

            return unstructured(stock.tape, len(self.ages), parameter)
        keys = self.config.gap[self.number, self.ages[:-1]]
        if structure == "ID" or not np.any(keys >= 0):
            return None
        places, ages = [0 * stock.tape.one], range(len(self.ages))
        for key in keys:
            gap = stock.parameter("transfIRARdist", key).exp() if key >= 0 else 0
            places.append(places[-1] + gap)
        apart = [[places[max(i, j)] - places[min(i, j)] for j in ages] for i in ages]
        return [[(math.log(0.5) * distance).exp() for distance in row] for row in apart]

    def _whitening_for(self, seen: tuple[int, ...]) -> Whitening:
        if self.correlation is None or len(seen) == 1:
            return independent
        if self.config.structure[self.number] == "AR":
            return along_a_line([self.correlation[i][j] for i, j in pairwise(seen)])
        return by_matrix([[self.correlation[i][j] for j in seen] for i in seen])
