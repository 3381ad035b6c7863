"""A stock file with a catch and an index, as a record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mseopt.assessments.stock_reduction.posterior import Posterior
from mseopt.assessments.stock_reduction.priors import Priors
from mseopt.assessments.stock_reduction.problem import plus_group_for
from mseopt.errors import within
from mseopt.observations.real.keys import TABLE_KEYS, Keys, LastYears
from mseopt.operating_models.catch_and_index.real_past import RealPast, read_past
from mseopt.operating_models.life_history.biology import age_at, age_at_maturity
from mseopt.operating_models.life_history.priors import priors_of
from mseopt.operating_models.life_history.stock import Stock

LOWEST_S50 = 0.1
FIGURES_IN_USE = ("linf", "k", "t0", "a", "b", "maturity_width", "steepness", "natural_mortality")


@dataclass(frozen=True)
class FittedStock:
    life_history: Stock  # its figures are the medians of their priors
    priors: Priors  # of which those on the fishing and the recruitment count
    data_keys: tuple[tuple[str, object], ...]  # as in an advice file
    fit_settings: tuple[tuple[str, float], ...] = ()
    year_weights: tuple[tuple[int, float], ...] = ()
    # The fits that have been made, by their digests. They travel with the stock to other ranks.
    posteriors: dict[str, Posterior] = field(default_factory=dict, compare=False, repr=False)

    seasons = 1
    reference_points = ()  # each replicate has its own

    @property
    def name(self) -> str:
        return self.life_history.name

    @property
    def k(self) -> float:
        return self.life_history.k

    @property
    def ages(self) -> int:
        return self.life_history.plus_group or plus_group_for(self.k)

    @property
    def advice_keys(self) -> Mapping[str, object]:
        return dict(self.data_keys) | {"linf": self.life_history.linf, "k": self.k}

    @cached_property
    def past(self) -> RealPast:
        """The tables are read only now, since advice asks less of them than a fit does."""
        with within(f"stock {self.name}"):
            return read_past(Keys(self.advice_keys, linf_in_cm=True), dict(self.year_weights))

    def priors_with(self, life_history: Stock) -> Priors:
        """Returns all the priors. Without its own median, s50 comes from Lc or else is a50."""
        priors, lc = priors_of(life_history, self.priors), self.past.lc
        if not math.isnan(priors.s50.median):
            return priors
        age = max(age_at(life_history, lc) - 0.5, LOWEST_S50) if lc else priors.a50.median
        return priors._replace(s50=priors.s50._replace(median=age))

    def resolved(self) -> dict[str, Any]:
        """Returns the stock as a store keeps it, with a digest in place of its tables."""
        figures, past = vars(self.life_history), self.past
        return {
            "name": self.name,
            **{name: figures[name] for name in (*FIGURES_IN_USE, "mortality_factor")},
            "a50": age_at_maturity(self.life_history),
            "plus_group": self.ages,
            "lc": past.lc,
            "harvest_rate_years": past.target_years or None,
            "assumed_discard_survival": dict(self.data_keys).get("discard_survival"),
            "priors": {
                name: list(x) for name, x in self.priors_with(self.life_history)._asdict().items()
            },
            **dict(self.fit_settings),
            "advice_keys": {
                key: f"last{x.number}" if isinstance(x, LastYears) else x
                for key, x in self.data_keys
                if key not in TABLE_KEYS
            },
            "index_weights": past.index_tables.weights,
            "digest": past.digest,
        }
