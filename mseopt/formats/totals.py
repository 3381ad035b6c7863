"""An assessment's yearly totals, and their comparison with those that its file states."""

import numpy as np

from mseopt.formats.at_age import Assessment
from mseopt.settings import years_text

TOTALS = {
    "ssb": "SSB",
    "fbar": "mean F",
    "catch": "catch",
    "fitted_catch": "fitted catch",
    "biomass": "total biomass",
}
CLOSE = 0.01  # stated totals are often rounded
# Within this factor the file's own SSB and catch are used. Beyond it, they are in another unit, or
# are left from an earlier run.
BELIEVED = 3.0


def totals_of(data: Assessment, fbar: tuple[int | None, int | None]) -> dict[str, np.ndarray]:
    """Returns the years, and each of TOTALS and the recruits as medians over any replicates. What
    the tables do not give is NaN."""
    grid = data.grids.get("stock_n") or data.grids.get("f") or data.grids.get("catch_n")
    if grid is None:
        return dict.fromkeys(("years", "recruits", *TOTALS), np.zeros(0, int))
    years, ages = np.array(grid.years), np.array(grid.ages)

    def table(name: str, otherwise: float = np.nan) -> np.ndarray:
        return np.atleast_3d(data.table(name, years, ages, otherwise))

    def before_spawning(name: str) -> np.ndarray:
        share = table(f"{name}_before_spawn", 0.0)
        return np.where(share > 0, share * table(name), 0)

    def tonnes(caught: np.ndarray) -> np.ndarray:
        total = np.where(caught > 0, caught * table("catch_wt"), 0).sum(axis=1)
        return np.where(np.isnan(caught).all(axis=1), np.nan, total)

    numbers, f, z = table("stock_n"), table("f"), table("f") + table("m")
    in_mean = (ages >= (fbar[0] or 0)) & (ages <= (fbar[1] or 0))
    with np.errstate(all="ignore"):
        alive = numbers * np.exp(-before_spawning("f") - before_spawning("m"))
        series = {
            "ssb": (alive * table("mat") * table("stock_wt")).sum(axis=1),
            "fbar": f[:, in_mean].mean(axis=1) if in_mean.any() else np.nan * f[:, 0],
            "recruits": numbers[:, 0],
            "catch": tonnes(table("catch_n")),
            "fitted_catch": tonnes(numbers * f / z * -np.expm1(-z)),
            "biomass": (numbers * table("stock_wt")).sum(axis=1),
        }
        return {"years": years} | {name: np.median(x, axis=1) for name, x in series.items()}


def _ratios(data: Assessment, name: str) -> dict[int, float]:
    """Returns the stated total over that of the tables, in the years in which the two differ."""
    if not (stated := data.stated.get(name)):
        return {}
    totals = totals_of(data, (data.settings.get("fbar_min"), data.settings.get("fbar_max")))
    pairs = zip(totals["years"].tolist(), totals[name].tolist(), strict=True)
    rounding = 0.005 if name == "fbar" else 0.0
    return {
        year: stated[year] / ours
        for year, ours in pairs
        if ours > 0
        and stated.get(year, 0) > 0
        and abs(stated[year] - ours) > CLOSE * ours + rounding
    }


def _is_believed(name: str, ratio: float) -> bool:
    return name in ("ssb", "catch") and 1 / BELIEVED < ratio < BELIEVED


def own_catch_factors(data: Assessment, years: np.ndarray) -> np.ndarray:
    """Returns the factors that bring the catch at age to the file's own total, in these years."""
    factors = {y: x for y, x in _ratios(data, "catch").items() if _is_believed("catch", x)}
    return np.array([factors.get(year, 1.0) for year in years.tolist()])


def reconcile(data: Assessment) -> None:
    """Notes where the tables differ from the stated totals, and scales SSB to the file's own."""
    for name in data.stated:
        ratios = _ratios(data, name)
        for is_used in (True, False):
            if some := {y: x for y, x in ratios.items() if _is_believed(name, x) == is_used}:
                data.notes.append(_difference(data, name, some, is_used))
    if factors := {y: x for y, x in _ratios(data, "ssb").items() if _is_believed("ssb", x)}:
        scale_ssb(data, factors)


def _difference(data: Assessment, name: str, ratios: dict[int, float], is_used: bool) -> str:
    year = max(ratios, key=lambda each: abs(np.log(ratios[each])))
    stated = data.stated[name][year]
    outcome = (
        "Its own is used." if is_used else "The tables are used, so check them and their units."
    )
    return (
        f"Its tables give another {TOTALS[name]} than it states in {years_text(sorted(ratios))}: "
        f"in {year}, {stated / ratios[year]:.6g} for its {stated:.6g}. {outcome}"
    )


def scale_ssb(data: Assessment, factors: dict[int, float]) -> None:
    """Multiplies those years' maturity. What would take a share above 1 goes into the weight."""
    mat, weight = data.grids["mat"], data.grids["stock_wt"]
    scaled = mat._replace(values=mat.values * np.c_[[factors.get(y, 1.0) for y in mat.years]])
    if not data.spawning_output:
        is_scaled = np.c_[[year in factors for year in weight.years]]
        excess = scaled.on(np.array(weight.years), np.array(weight.ages), 1.0)
        heavier = np.where(is_scaled & (excess > 1), excess, 1) * weight.values
        data.grids["stock_wt"] = weight._replace(values=heavier)
        is_scaled = np.c_[[year in factors for year in mat.years]]
        scaled = scaled._replace(values=np.where(is_scaled, scaled.values.clip(max=1), mat.values))
    data.grids["mat"] = scaled
