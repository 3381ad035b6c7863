"""The operating model of a stock that is fitted to its catch and indices."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mseopt.assessments.stock_reduction.posterior import Posterior
from mseopt.assessments.stock_reduction.problem import Problem
from mseopt.charts import Chart
from mseopt.errors import InputError, NotFitted
from mseopt.observations.needs import ASSESSED_SSB, Needs
from mseopt.operating_models.catch_and_index import fits, stock_file, words
from mseopt.operating_models.catch_and_index.fits import FITTED, HEAVY_FISHING, RECENT_RECRUITMENT
from mseopt.operating_models.catch_and_index.stock import FittedStock
from mseopt.operating_models.life_history.figures import DEFAULT_SOURCES
from mseopt.operating_models.model import AtConstantF, KeptFits, OperatingModel, Units
from mseopt.operating_models.options import CATCH_AND_INDEX, ModelOptions, Use
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.operating_models.scale import Range, span_of
from mseopt.operating_models.scenario import Scenario
from mseopt.settings import Values

if TYPE_CHECKING:  # these bring in numba, which reading a job need not wait for
    from mseopt.assessments.stock_reduction.draws import Draws
    from mseopt.operating_models.catch_and_index.summary import Fit

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CatchAndIndexModel(OperatingModel):
    stock: FittedStock
    history: str = FITTED
    tuned_on: int = 0  # on fresh noise: how many replicates the tuning took, whose draws it avoids

    kind = "a catch-and-index"
    histories = fits.HISTORIES
    units = Units("Year", "SSB (t)", "Catch (t per year)", None, biomass="t")
    rests_on = (CATCH_AND_INDEX,)

    @staticmethod
    def recognises(fields: Mapping[str, Any]) -> bool:
        return bool({"catch", "index"} & {str(key).lower() for key in fields})

    file_keys = staticmethod(stock_file.file_keys)

    @classmethod
    def read(cls, fields: dict[str, Any], name: str, folder: Path) -> Self:
        return cls(stock_file.read_stock(fields, name, folder))

    @property
    def usual_histories(self) -> tuple[str, ...]:
        return self.histories

    @property
    def ages(self) -> int:
        return self.stock.ages

    @property
    def years(self) -> range:
        past = self.stock.past
        before_the_rule = past.years.stop + (past.intermediate_catch is not None)
        return range(past.years[0], before_the_rule + self.options.years)

    def afresh(self, options: ModelOptions) -> Self:
        return replace(self, options=options, tuned_on=self.options.replicates)

    def advice_keys(self) -> Mapping[str, object]:
        return self.stock.advice_keys

    def rule_parameters(self) -> Values:
        given = dict(self.stock.data_keys)
        return {
            x: value
            for x in ("itrigger", "harvest_rate")
            if isinstance(value := given.get(x), float)
        }

    def reference_years(self) -> dict[str, list[int]]:
        past = self.stock.past
        return {"itrigger_years": [*past.trigger_years], "harvest_rate_years": [*past.target_years]}

    def defaults_taken(self) -> Mapping[str, str]:
        used = ("t0", "b", "l50", "steepness", "natural_mortality")
        return {x: DEFAULT_SOURCES[x] for x in self.stock.life_history.left_out if x in used}

    def check_needs(self, needs: Needs, rule: str) -> list[str]:
        past, name = self.stock.past, self.name
        if "length" in needs and not past.lc:
            raise InputError(
                f"{rule} reads mean length, so {name} needs `lengths`, or `mean_length` and `lc`."
            )
        has_target = past.target_years if needs.true_stock else not past.why_no_target
        if "harvest_rate" in needs and not has_target:
            fix = past.why_no_target or "Give it harvest_rate_years."
            raise InputError(f"{rule} has no target harvest rate for {name}. {fix}")
        first, *others = past.index_tables.read_by_the_rule
        if needs.in_year and needs.index != ASSESSED_SSB and (first.time or others):
            raise InputError(
                f"{rule} needs one index from the very start of the year, and that of {name} is "
                f"{'combined from several' if others else 'later'}."
            )
        return words.about_the_rule(self.stock, needs)

    def use(self, needs: Needs, fishes: bool) -> Use:
        use = super().use(needs, fishes)
        return use._replace(target_by_length=False, simulates_the_past=False, fits_the_index=True)

    def scales(self, needs: Needs) -> dict[str, Range]:
        """The SSB is not known before the fit, so it has the widest range that a catch allows."""
        past = self.stock.past
        catch, index = span_of(past.catch.values()), span_of(past.indices.of_the_rule.values())
        ssb = catch[1] / 2, 20 * catch[1]
        index = index if needs.reads_a_survey_index else ssb
        return {"catch": catch, "index": index, "ssb": ssb, "f": (0.05, 1.0)}

    def cautions(self) -> list[str]:
        return [f"stock {self.name}: {text}" for text in self.stock.past.warnings]

    def check(self) -> None:
        super().check()
        if self.options.index not in (None, *fits.MEASURES_BY_SETTING):
            raise InputError(
                f"index: a real index can be fitted as {', '.join(fits.MEASURES_BY_SETTING)}."
            )

    @cached_property
    def _problem(self) -> Problem:
        return fits.problem_of(self.stock, self._fitted_as, self.options)

    @property
    def _fitted_as(self) -> str:
        return FITTED if self.history == RECENT_RECRUITMENT else self.history

    def _posterior(self, kept: KeptFits | None = None) -> Posterior:
        return fits.posterior_of(self.stock, self._problem, self._fitted_as, kept)

    def prepare(self, kept: KeptFits | None = None) -> None:
        if not (found := self._posterior(kept).diagnostics).converged:
            raise NotFitted(f"stock {self.name}: {words.not_converged(self._fitted_as, found)}")

    def _draws_at(self, unknowns: np.ndarray) -> Draws:
        from mseopt.assessments.stock_reduction.draws import draws_at

        own = self.stock.life_history  # in kg, so that thousands of fish make tonnes
        return draws_at(self._problem, unknowns, heaviest=own.a * own.linf**own.b / 1000)

    def _replicates(self) -> Draws:
        self.prepare()
        unknowns, options = self._posterior().unknowns, self.options
        draws = np.arange(len(unknowns))
        if 0 < self.tuned_on <= len(draws) // 2:
            draws = np.delete(draws, _evenly(len(draws), self.tuned_on))
        return self._draws_at(unknowns[draws[_evenly(len(draws), options.replicates)]])

    def _fits(self) -> dict[str, Fit]:
        """Returns both fits, with all their draws."""
        from mseopt.operating_models.catch_and_index.summary import Fit

        each = {history: self.under(history, self.options) for history in (FITTED, HEAVY_FISHING)}
        return {
            history: Fit(
                x._problem, x._draws_at(x._posterior().unknowns), x._posterior().diagnostics
            )
            for history, x in each.items()
        }

    def doubts(self) -> list[str]:
        found, draws = self._posterior().diagnostics, self._replicates()
        own = words.about_the_fit(self._fitted_as, found, draws)
        return [words.SIZE_AND_STATUS, *(f"For {self.name}, {text}" for text in own)]

    def facts_with_points(self, at_constant_f: AtConstantF) -> dict[str, Any]:
        from mseopt.operating_models.catch_and_index.summary import facts_of

        return facts_of(self.stock, self._fits())

    def charts(self, at_constant_f: AtConstantF) -> list[Chart]:
        from mseopt.operating_models.catch_and_index.charts import charts_of

        return charts_of(self.stock.past, self._fits())

    def reference_points(self, at_constant_f: AtConstantF) -> ReferencePoints:
        from mseopt.operating_models.catch_and_index.conditioning import points_of

        return points_of(self._replicates(), self.options).medians()

    def scenario(self, needs: Needs, at_constant_f: AtConstantF) -> Scenario:
        from mseopt.operating_models.catch_and_index.conditioning import build_scenario

        is_recent = self.history == RECENT_RECRUITMENT
        return build_scenario(self.stock.past, self._replicates(), self.options, needs, is_recent)


def _evenly(count: int, wanted: int) -> np.ndarray:
    return (2 * np.arange(wanted) + 1) * count // (2 * wanted)
