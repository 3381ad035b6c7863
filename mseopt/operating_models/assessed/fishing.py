"""Which years give the selectivity to come, and how much of a year's F comes before spawning."""

from dataclasses import replace

import numpy as np

from mseopt.errors import InputError
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.settings import years_text

# Times the mean F. With more, the engine's exponential would leave its range at the highest F.
HIGHEST_SELECTIVITY = 50


def with_fished_years(stock: AssessedStock, notes: list[str]) -> AssessedStock:
    """Leaves out of the selectivity any recent year in which the fbar ages were hardly fished."""
    t = stock.tables
    if not t.ages[0] <= stock.fbar_min <= stock.fbar_max <= t.ages[-1]:
        raise InputError(
            f"fbar_min and fbar_max must lie in order within {t.ages[0]} to {t.ages[-1]}."
        )
    is_fished = (t.f.max(axis=1) < HIGHEST_SELECTIVITY * stock.mean_f(t.f)).all(axis=1)
    fished = t.years[:-1][is_fished[:-1]].tolist()
    if not (unfished := sorted(set(stock.fished_years) - set(fished))):
        return stock
    if stock.selectivity_years or not fished:
        raise InputError(
            f"selectivity_years: in {years_text(unfished)} the fbar ages were hardly fished. "
            "Give other years, or other fbar_min and fbar_max."
        )
    years = [year for year in stock.recent_years if year in fished] or fished[-5:]
    notes.append(
        f"The fbar ages were hardly fished in {years_text(unfished)}, so the selectivity "
        f"comes from {years_text(years)}. Give `selectivity_years` to change that."
    )
    return replace(stock, selectivity_years=tuple(years))


def spawning_time(stock: AssessedStock) -> float:
    """Returns the one share of F that comes before spawning in the years to come. Where the recent
    shares differ, each counts by the spawning biomass that its F kills, which keeps the SSB."""
    t, recent = stock.tables, stock.rows(stock.recent_years)
    if not shares_vary(stock):
        return float(t.f_before_spawning[-2, 0])
    numbers, f = (each[recent, :, 0] for each in stock.estimates())
    weights = numbers * (t.stock_weight * t.maturity)[recent] * (f + 1e-9)
    return float(np.average(t.f_before_spawning[recent], weights=weights))


def shares_vary(stock: AssessedStock) -> bool:
    return bool(np.ptp(stock.tables.f_before_spawning[[*stock.rows(stock.recent_years), -2]]) > 0)
