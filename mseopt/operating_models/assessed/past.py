"""What an assessment holds, for a user who wants to know that it was read aright."""

from collections.abc import Iterable

import numpy as np

from mseopt.charts import as_json
from mseopt.formats.at_age import Assessment, Grid, Survey
from mseopt.settings import years_text


def past_of(data: Assessment, fbar_min: int | None, fbar_max: int | None) -> dict[str, list]:
    """Returns the yearly SSB, mean F, recruits and reported catch, as medians over any replicates.
    What the tables do not give is None."""
    grid = data.grids.get("stock_n") or data.grids.get("f") or data.grids.get("catch_n")
    if grid is None:
        return {name: [] for name in ("years", "ssb", "fbar", "recruits", "catch")}
    years, ages = np.array(grid.years), np.array(grid.ages)

    def table(name: str, otherwise: float = np.nan) -> np.ndarray:
        return np.atleast_3d(data.table(name, years, ages, otherwise))

    def before_spawning(name: str) -> np.ndarray:
        share = table(f"{name}_before_spawn", 0.0)
        return np.where(share > 0, share * table(name), 0)

    numbers, caught = table("stock_n"), table("catch_n")
    alive = numbers * np.exp(-before_spawning("f") - before_spawning("m"))
    in_mean = (ages >= (fbar_min or 0)) & (ages <= (fbar_max or 0))
    tonnes = np.where(caught > 0, caught * table("catch_wt"), 0).sum(axis=1)
    series = {
        "ssb": (alive * table("mat") * table("stock_wt")).sum(axis=1),
        "fbar": table("f")[:, in_mean].mean(axis=1) if in_mean.any() else np.nan * tonnes,
        "recruits": numbers[:, 0],
        "catch": np.where(np.isnan(caught).all(axis=1), np.nan, tonnes),
    }
    medians = {name: np.median(values, axis=1) for name, values in series.items()}
    known = np.isfinite(list(medians.values())).any(axis=0)
    return {"years": years[known].tolist()} | {k: as_json(v[known]) for k, v in medians.items()}


def differences_from_reported(data: Assessment, past: dict[str, list]) -> list[str]:
    pairs = [
        (y, ours, data.ssb.get(y, 0)) for y, ours in zip(past["years"], past["ssb"], strict=True)
    ]
    return [
        f"Its tables give an SSB of {ours:.6g} in {year}, and it reports {theirs:.6g}."
        for year, ours, theirs in pairs
        if ours and theirs > 0 and abs(ours / theirs - 1) > 0.01
    ][-1:]


def contents_of(grids: dict[str, Grid], surveys: dict[str, Survey]) -> dict[str, dict[str, str]]:
    """Returns the years and ages of each table and survey, in words."""

    def extent(years: Iterable[int], ages: range, replicates: int = 1) -> str:
        text = years_text(years) + (f"; ages {years_text(ages)}" if ages[0] >= 0 else "; biomass")
        return text + (f"; {replicates} replicates" if replicates > 1 else "")

    tables = {name: extent(y, a, x[0, 0].size) for name, (y, a, x) in grids.items()}
    seen = {name: extent(s.years_seen, s.indices.ages) for name, s in surveys.items()}
    return {"tables": tables, "surveys": seen}
