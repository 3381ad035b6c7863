"""The figures of a life-history stock: its schedules, and its equilibrium."""

from collections.abc import Iterator

import numpy as np

from mseopt.charts import Chart, line, points
from mseopt.operating_models.life_history.biology import Seasons
from mseopt.operating_models.life_history.equilibrium import spawners_per_recruit, yield_per_recruit
from mseopt.operating_models.reference_points import ReferencePoints


def charts_of(seasons: Seasons, reference: ReferencePoints) -> list[Chart]:
    return [*_schedules(seasons), *_equilibrium(seasons, reference)]


def _schedules(seasons: Seasons) -> Iterator[Chart]:
    first, m = seasons[0], sum(season.natural_mortality for season in seasons)
    shares = {
        "maturity": first.maturity,
        "selectivity": first.selectivity / first.selectivity.max(),
    }
    for name, caption, title, series in (
        ("length", "Growth.", "Length (cm)", {"": first.length}),
        ("weight", "Weight in the stock.", "Weight (the unit of a)", {"": first.weight}),
        ("mortality", "Natural mortality.", "M per year", {"": m}),
        ("maturity", "Maturity, and selectivity against its highest.", "Share", shares),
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
