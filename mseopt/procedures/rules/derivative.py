"""The trend rule of Kell's study of random search, its equations 12 and 13."""

import math

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen, Series
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import where
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import shared


def log_slope(index: Series, lag: int, years: int) -> float:
    """Returns the slope of log index on year. Gaps and zeros are skipped."""
    count = x = xx = y = xy = where(index[lag] > 0, 0.0, 0.0)
    for back in range(years):
        known = where(index[lag + back] > 0, 1.0, 0.0)
        log = math.log(where(index[lag + back] > 0, index[lag + back], 1.0))
        count, x, xx = count + known, x - known * back, xx + known * back**2
        y, xy = y + log, xy - log * back
    return (count * xy - x * y) / (count * xx - x * x)


def answer(seen: Seen, p: Numbers) -> Answer:
    slope = log_slope(seen.index, p.index_lag, p.trend_years)
    change = where(slope < 0, max(0.0, 1 - p.k1 * abs(slope) ** p.gamma), 1 + p.k2 * slope)
    advice = seen.advice[0] * (1 + change) / 2
    return answer_of(advice, (slope,))


RULE = HarvestRule(
    name="derivative",
    summary="last advice, moved halfway by the slope of the log index",
    advise=answer,
    parameters=(
        Parameter("k1", 1.5, "gain when the index falls", limits=(0, 10), search=(0, 5, 0.05)),
        Parameter("k2", 1.0, "gain when it rises", limits=(0, 10), search=(0, 5, 0.05)),
        Parameter("gamma", 1.0, "power of a falling slope", limits=(0.1, 5), search=(0.5, 2, 0.1)),
        Parameter("trend_years", 5, "years in the regression", int, (2, 40), search=(3, 10, 1)),
        *shared("index_lag", "interval", interval=1),
    ),
    needs=Needs(("index",)),
    explanation=Explanation(("slope",)),
)
