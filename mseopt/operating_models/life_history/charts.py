"""The figures of a life-history stock: its schedules, and its equilibrium."""

from collections.abc import Iterator

import numpy as np

from mseopt.charts import Chart, line, points
from mseopt.operating_models.life_history.biology import Seasons
from mseopt.operating_models.life_history.conditioning import biology_and_points
from mseopt.operating_models.life_history.derived import derived
from mseopt.operating_models.life_history.equilibrium import spawners_per_recruit, yield_per_recruit
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.life_history.survey import survey_of
from mseopt.operating_models.reference_points import ReferencePoints


def charts_of(stock: Stock) -> list[Chart]:
    seasons, reference = biology_and_points(stock)
    per_recruit = _per_recruit(seasons, reference, derived(stock)["f01"])
    return [*_schedules(seasons), *_equilibrium(seasons, reference), per_recruit]


def _schedules(seasons: Seasons) -> Iterator[Chart]:
    first, m = seasons[0], sum(season.natural_mortality for season in seasons)
    shares = {
        "maturity": first.maturity,
        "fishery": first.selectivity / first.selectivity.max(),
        "survey": survey_of(first, "survey", False).weight / first.weight,
    }
    for name, caption, title, series in (
        ("length", "Growth.", "Length (cm)", {"": first.length}),
        ("weight", "Weight in the stock.", "Weight (the unit of a)", {"": first.weight}),
        ("mortality", "Natural mortality.", "M per year", {"": m}),
        ("maturity", "Maturity, and what the fishery and survey select.", "Share", shares),
    ):
        traces = [line(label, first.ages, y, n) for n, (label, y) in enumerate(series.items())]
        yield Chart("At age", name, caption, "Age", title, traces)


def _equilibrium(seasons: Seasons, reference: ReferencePoints) -> Iterator[Chart]:
    f, r, section = np.linspace(0, reference.fcrash, 200), reference, "At equilibrium"
    per_recruit = spawners_per_recruit(seasons, f)
    ssb = np.maximum(r.alpha * per_recruit - r.beta, 0)
    recruits = ssb / per_recruit
    catch, at_blim = recruits * yield_per_recruit(seasons, f), r.alpha * r.blim / (r.beta + r.blim)
    traces = [line("", f, catch), points("MSY", [r.fmsy], [r.msy])]
    yield Chart(
        section, "yield", "The yield curve, up to Fcrash.", "F", "Catch (units of SSB)", traces
    )
    traces = [line("", f, ssb), points("Bmsy", [r.fmsy], [r.bmsy])]
    yield Chart(section, "ssb", "Spawning stock.", "F", "SSB", traces, ((r.blim, "Blim"),))
    traces = [line("", ssb, recruits), points("Blim", [r.blim], [at_blim])]
    yield Chart(section, "recruitment", "The recruitment curve.", "SSB", "Recruits", traces)
    traces = [line("", ssb, catch), points("MSY", [r.bmsy], [r.msy])]
    yield Chart(section, "production", "Surplus production.", "SSB", "Catch (units of SSB)", traces)


def _per_recruit(seasons: Seasons, reference: ReferencePoints, f01: float) -> Chart:
    f = np.linspace(0, max(reference.fcrash, 1.5 * f01), 200)
    traces = [line("", f, yield_per_recruit(seasons, f))]
    for colour, (name, at) in enumerate({"Fmsy": reference.fmsy, "F0.1": f01}.items(), 1):
        traces.append(points(name, [at], yield_per_recruit(seasons, np.array([at])), colour))
    return Chart("At equilibrium", "per-recruit", "Yield per recruit.", "F", "Weight", traces)
