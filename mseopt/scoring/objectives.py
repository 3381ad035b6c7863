"""Objectives: what a search maximises, and the limits that it must keep."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.scoring.weighted import median_along

DEFAULT_RISK_LIMIT = 0.05
# A parameter set that breaks a hard limit scores this or less, and so below any that does not.
BROKEN = -1e12
# With these, the scenarios are judged as one. With the others, the limits must hold in each.
AS_ONE = ("pooled", "median")
COMBINATIONS = ("sum", "worst", *AS_ONE)
Scales = tuple[tuple[list[float], list[float]], ...]  # by term: its lowest and highest in each row


class Term(Struct, frozen=True):
    statistic: str
    aim: str  # maximise, minimise or target
    weight: float = 1.0
    target: float | None = None

    def score(self, statistics: np.ndarray) -> np.ndarray:
        value = statistics[..., COLUMN[self.statistic]]
        if self.target is not None:
            return -self.weight * np.abs(value - self.target)
        return self.weight * (value if self.aim == "maximise" else -value)


class Limit(Struct, frozen=True):
    statistic: str
    min: float | None = None
    max: float | None = None

    def excess(self, value: Any) -> Any:
        """How far outside the limit; negative when inside."""
        low = -math.inf if self.min is None else self.min
        high = math.inf if self.max is None else self.max
        return np.maximum(low - value, value - high)

    def raised_by(self, risks: Mapping[str, float]) -> "Limit":
        if self.statistic not in risks or self.max is None:
            return self
        return replace(self, max=round(self.max + risks[self.statistic], 12))

    def __str__(self) -> str:
        bounds = (("at least", self.min), ("at most", self.max))
        words = " and ".join(f"{side} {value:g}" for side, value in bounds if value is not None)
        return f"{self.statistic} {words}"


class Objective(Struct, frozen=True, omit_defaults=True):
    """What a search maximises.

    The methods take statistics as an array of [..., scenario, statistic]. Where several scenarios
    are pooled, the pooled statistics follow theirs as a last row.
    """

    name: str
    terms: tuple[Term, ...]
    period: str
    risk: str  # the risk that it cares about
    penalty: float  # the most that risk above the limit can cost
    risk_limit: float
    limits: tuple[Limit, ...]  # hard: what breaks one is no candidate
    combine: str  # over scenarios: one of COMBINATIONS
    # A store lists the rest only where they are set.
    weights: tuple[float, ...] = ()  # of the scenarios, unless they count alike
    above_no_fishing: bool = False  # whether the limits on risk count from the risk without it
    no_fishing: tuple[tuple[str, float], ...] = ()  # those risks, once they are in the limits
    # Or those of each judged row. The limits then stay as given, and are on the added risk.
    no_fishing_each: tuple[dict[str, float], ...] = ()
    rescale: bool = False  # whether each term runs from 0 to 1, over all that were tried
    scales: Scales = ()

    def raised_by(self, risks: dict[str, float]) -> "Objective":
        soft = Limit(self.risk, max=self.risk_limit).raised_by(risks)
        limits = tuple(limit.raised_by(risks) for limit in self.limits)
        return replace(
            self, risk_limit=soft.max or 0.0, limits=limits, no_fishing=(*risks.items(),)
        )

    def in_row(self, number: int) -> "Objective":
        """Returns it with the limits on risk that hold in one of the judged rows."""
        if not self.no_fishing_each:
            return self
        return replace(self, no_fishing_each=()).raised_by(self.no_fishing_each[number])

    def as_limited(self, judged: np.ndarray) -> np.ndarray:
        """Returns the judged rows with only the added risk, if that is what is limited."""
        limited = judged.copy() if self.no_fishing_each else judged
        for row, risks in enumerate(self.no_fishing_each):
            for name, risk in risks.items():
                limited[..., row, COLUMN[name]] = np.round(
                    judged[..., row, COLUMN[name]] - risk, 12
                )
        return limited

    @property
    def limits_added_risk(self) -> bool:
        return self.above_no_fishing and not self.no_fishing

    def scaled_to(self, statistics: np.ndarray) -> "Objective":
        """Returns it with each term scaled to the statistics of all that were tried."""
        scores = [term.score(self.judged(statistics)) for term in self.terms]
        scales = tuple((x.min(axis=0).tolist(), x.max(axis=0).tolist()) for x in scores)
        return replace(self, scales=scales)

    def judged(self, statistics: np.ndarray) -> np.ndarray:
        """The rows that are scored, and that must keep the limits."""
        if self.combine == "median":
            return median_along(statistics, self.weights, -2)[..., None, :]
        return statistics[..., -1:, :] if self.combine == "pooled" else statistics

    def components(self, judged: np.ndarray) -> dict[str, np.ndarray]:
        """Each term's score in each judged row, and the penalty's if there is one."""
        scores = {term.statistic: term.score(judged) for term in self.terms}
        for term, (low, high) in zip(self.terms, np.array(self.scales), strict=False):
            width = np.where(high > low, high - low, np.inf)
            scores[term.statistic] = term.weight * (scores[term.statistic] - low) / width
        if self.penalty:
            risk = self.as_limited(judged)[..., COLUMN[self.risk]]
            scores["penalty"] = -self.penalty / (1 + np.exp(-500 * (risk - self.risk_limit - 0.01)))
        return scores

    def fitness(self, statistics: np.ndarray) -> np.ndarray:
        judged = self.judged(statistics)
        parts = self.components(judged)
        penalty = parts.pop("penalty", 0.0)
        return self.within_limits(
            self.combined(np.sum([*parts.values()], axis=0) + penalty), judged
        )

    def criterion(self, statistic: str, statistics: np.ndarray) -> np.ndarray:
        """One side of a trade-off, higher being better. A user's own term sets its aim."""
        usual = Term(
            statistic, "maximise" if STATISTICS[statistic].higher_is_better else "minimise"
        )
        own = [term for term in self.terms if term.statistic == statistic and self.name == "own"]
        term, statistics = replace(own[0], weight=1.0) if own else usual, self.judged(statistics)
        return self.within_limits(self.combined(term.score(statistics)), statistics)

    def combined(self, scores: np.ndarray) -> np.ndarray:
        if self.combine != "sum":
            return scores.min(axis=-1)
        return (scores * self.weights if self.weights else scores).sum(axis=-1)

    def within_limits(self, scores: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        """Rank what breaks a limit last, and among those the nearest miss first."""
        limited = self.as_limited(statistics)
        excess = sum(
            np.maximum(limit.excess(limited[..., COLUMN[limit.statistic]]), 0).sum(axis=-1)
            for limit in self.limits
        )
        return np.where(excess > 0, BROKEN * (1 + excess), scores)

    def watched_limits(self) -> tuple[Limit, ...]:
        """The limits to warn about: the hard ones, and the risk limit even where it is soft."""
        covered = any(limit.statistic.startswith("risk_blim") for limit in self.limits)
        soft = () if covered and not self.penalty else (Limit(self.risk, max=self.risk_limit),)
        return tuple(dict.fromkeys((*soft, *self.limits)))

    def sets(self, limit: Limit) -> bool:
        """Says whether the job asked for this limit. Risk is watched even where it did not."""
        is_asked = bool(self.penalty or self.above_no_fishing) or limit.max != DEFAULT_RISK_LIMIT
        return limit in self.limits or (is_asked and limit == Limit(self.risk, max=self.risk_limit))

    def risk_limited(self) -> Limit:
        """The risk of being below Blim that it limits: a hard limit, before a penalty."""
        limits = (*self.limits[::-1], Limit(self.risk, max=self.risk_limit))
        return next(x for x in limits if x.statistic.startswith("risk_blim") and x.max is not None)


def plain_objective(name: str, *terms: Term, penalty: float = 0.0) -> Objective:
    """Returns an objective over all years, with no hard limits."""
    return Objective(name, terms, "all", "risk_blim", penalty, DEFAULT_RISK_LIMIT, (), "sum")


_NEAR_MSY = (
    Term("ssb_rel", "target", target=1.0),
    Term("catch_rel", "target", target=1.0),
    Term("icv", "minimise"),
)
_MOST_CATCH = plain_objective("catch-pa", Term("catch_rel", "maximise"), penalty=1.0)
OBJECTIVES = {
    "msy": plain_objective("msy", *_NEAR_MSY, Term("risk_blim", "minimise")),
    "msy-pa": plain_objective("msy-pa", *_NEAR_MSY, penalty=5.0),
    "catch-pa": replace(_MOST_CATCH, period="last10", risk="risk_blim_max"),
}
