"""Objectives: what a search maximises, and the limits that it must keep."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.scoring.weighted import median_along

DEFAULT_RISK_LIMIT = 0.05
# A parameter set that breaks a hard limit scores this or less, and so below any that does not.
BROKEN = -1e12
# With these, the scenarios are judged as one. With the others, the limits must hold in each.
AS_ONE = ("pooled", "median")
OPTIONAL = ("weights", "above_no_fishing", "no_fishing", "rescale", "scales")
COMBINATIONS = ("sum", "worst", *AS_ONE)


class Term(NamedTuple):
    statistic: str
    aim: str  # maximise, minimise or target
    weight: float = 1.0
    target: float | None = None

    def score(self, statistics: np.ndarray) -> np.ndarray:
        value = statistics[..., COLUMN[self.statistic]]
        if self.target is not None:
            return -self.weight * np.abs(value - self.target)
        return self.weight * (value if self.aim == "maximise" else -value)


class Limit(NamedTuple):
    statistic: str
    min: float | None = None
    max: float | None = None

    def excess(self, value: Any) -> Any:
        """How far outside the limit; negative when inside."""
        low = -math.inf if self.min is None else self.min
        high = math.inf if self.max is None else self.max
        return np.maximum(low - value, value - high)

    def __str__(self) -> str:
        bounds = (("at least", self.min), ("at most", self.max))
        words = " and ".join(f"{side} {value:g}" for side, value in bounds if value is not None)
        return f"{self.statistic} {words}"


@dataclass(frozen=True)
class Objective:
    """Its methods take statistics as an array of [..., scenario, statistic]. Where several
    scenarios are pooled, the pooled statistics follow theirs as a last row."""

    name: str
    terms: tuple[Term, ...]
    period: str = "all"
    risk: str = "risk_blim"  # the risk that it cares about
    penalty: float = 0.0  # the most that risk above the limit can cost
    risk_limit: float = DEFAULT_RISK_LIMIT
    limits: tuple[Limit, ...] = ()  # hard: what breaks one is no candidate
    combine: str = "sum"  # over scenarios: one of COMBINATIONS
    # A store lists the rest only where they are set.
    weights: tuple[float, ...] = ()  # of the scenarios, unless they count alike
    above_no_fishing: bool = False  # whether the limits on risk count from the risk without it
    no_fishing: tuple[tuple[str, float], ...] = ()  # those risks, once they are in the limits
    rescale: bool = False  # whether each term runs from 0 to 1, over all that were tried
    scales: Any = field(default=(), compare=False)  # by term: its lowest and highest in each row

    def resolved(self) -> dict[str, Any]:
        terms, limits = ([part._asdict() for part in parts] for parts in (self.terms, self.limits))
        fields = {key: x for key, x in vars(self).items() if x or key not in OPTIONAL}
        return fields | {"terms": terms, "limits": limits}

    @classmethod
    def from_resolved(cls, fields: dict[str, Any]) -> "Objective":
        terms = tuple(Term(**term) for term in fields["terms"])
        limits = tuple(Limit(**limit) for limit in fields["limits"])
        return replace(cls(**fields), terms=terms, limits=limits)

    def raised_by(self, risks: dict[str, float]) -> "Objective":
        def raised(limit: Limit) -> Limit:
            if limit.statistic not in risks or limit.max is None:
                return limit
            return limit._replace(max=round(limit.max + risks[limit.statistic], 12))

        soft, limits = raised(Limit(self.risk, max=self.risk_limit)), (*map(raised, self.limits),)
        return replace(
            self, risk_limit=soft.max or 0.0, limits=limits, no_fishing=(*risks.items(),)
        )

    def scaled_to(self, statistics: np.ndarray) -> "Objective":
        """`statistics` are those of all that were tried."""
        scores = [term.score(self.judged(statistics)) for term in self.terms]
        return replace(
            self, scales=[[x.min(axis=0).tolist(), x.max(axis=0).tolist()] for x in scores]
        )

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
            risk = judged[..., COLUMN[self.risk]]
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
        term, statistics = own[0]._replace(weight=1.0) if own else usual, self.judged(statistics)
        return self.within_limits(self.combined(term.score(statistics)), statistics)

    def combined(self, scores: np.ndarray) -> np.ndarray:
        if self.combine != "sum":
            return scores.min(axis=-1)
        return (scores * self.weights if self.weights else scores).sum(axis=-1)

    def within_limits(self, scores: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        """Rank what breaks a limit last, and among those the nearest miss first."""
        excess = sum(
            np.maximum(limit.excess(statistics[..., COLUMN[limit.statistic]]), 0).sum(axis=-1)
            for limit in self.limits
        )
        return np.where(excess > 0, BROKEN * (1 + excess), scores)

    def watched_limits(self) -> tuple[Limit, ...]:
        """The limits to warn about: the hard ones, and the risk limit even where it is soft."""
        covered = any(limit.statistic.startswith("risk_blim") for limit in self.limits)
        soft = () if covered and not self.penalty else (Limit(self.risk, max=self.risk_limit),)
        return tuple(dict.fromkeys((*soft, *self.limits)))

    def risk_limited(self) -> Limit:
        """The risk of being below Blim that it limits: a hard limit, before a penalty."""
        limits = (*self.limits[::-1], Limit(self.risk, max=self.risk_limit))
        return next(x for x in limits if x.statistic.startswith("risk_blim") and x.max is not None)


def judged_rows(result: dict[str, Any]) -> list[dict[str, Any]]:
    """Of a result as `show` gives it: the statistics that must keep the limits."""
    return [result["combined"]] if "combined" in result else result["scenarios"]


_NEAR_MSY = (
    Term("ssb_rel", "target", target=1.0),
    Term("catch_rel", "target", target=1.0),
    Term("icv", "minimise"),
)
OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("msy", (*_NEAR_MSY, Term("risk_blim", "minimise"))),
        Objective("msy-pa", _NEAR_MSY, penalty=5.0),
        Objective("catch-pa", (Term("catch_rel", "maximise"),), "last10", "risk_blim_max", 1.0),
    )
}
