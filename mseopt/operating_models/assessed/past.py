"""What an assessment holds, for a user who wants to know that it was read aright."""

from collections.abc import Iterable

import numpy as np

from mseopt.charts import as_json
from mseopt.formats.at_age import Assessment, Grid, Survey
from mseopt.formats.totals import own_catch_factors, totals_of
from mseopt.settings import years_text


def past_of(data: Assessment, fbar_min: int | None, fbar_max: int | None) -> dict[str, list]:
    """Returns the yearly SSB, mean F, recruits and reported catch, as medians over any replicates.
    What the tables do not give is None."""
    totals = totals_of(data, (fbar_min, fbar_max))
    years, series = totals["years"], {k: totals[k] for k in ("ssb", "fbar", "recruits", "catch")}
    series["catch"] = series["catch"] * own_catch_factors(data, years)
    known = np.isfinite(list(series.values())).any(axis=0)
    return {"years": years[known].tolist()} | {k: as_json(v[known]) for k, v in series.items()}


def contents_of(grids: dict[str, Grid], surveys: dict[str, Survey]) -> dict[str, dict[str, str]]:
    """Returns the years and ages of each table and survey, in words."""

    def extent(years: Iterable[int], ages: range, replicates: int = 1) -> str:
        text = years_text(years) + (f"; ages {years_text(ages)}" if ages[0] >= 0 else "; biomass")
        return text + (f"; {replicates} replicates" if replicates > 1 else "")

    tables = {name: extent(y, a, x[0, 0].size) for name, (y, a, x) in grids.items()}
    seen = {name: extent(s.years_seen, s.indices.ages) for name, s in surveys.items()}
    return {"tables": tables, "surveys": seen}
