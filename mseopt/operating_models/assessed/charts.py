"""The figures of an assessed stock: its operating model, beside what that was made from."""

from collections.abc import Iterator

import numpy as np

from mseopt.charts import Chart, band, line, points
from mseopt.operating_models.assessed.conditioning import point_fit
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey import fitted_index, survey_index
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.operating_models.scenario import Scenario

CURVES = 30  # of the replicates


def charts_of(
    stock: AssessedStock, scenario: Scenario, long_run: dict[float, dict[str, float]]
) -> list[Chart]:
    return [
        *_against_the_assessment(stock, scenario),
        *_recruitment(stock, scenario),
        *(_survey(stock) if stock.index_survey else ()),
        *_at_age(stock),
        *_equilibrium(long_run, scenario.points),
    ]


def _against_the_assessment(stock: AssessedStock, scenario: Scenario) -> Iterator[Chart]:
    years, (numbers, f) = stock.tables.years[:-1], stock.estimates()
    for name, title, estimate in (
        ("ssb", "SSB (t)", stock.ssb(numbers, f)),
        ("f", f"Mean F, ages {stock.fbar_min} to {stock.fbar_max}", stock.mean_f(f)),
        ("recruits", "Recruits (thousands)", numbers[:, 0]),
    ):
        low, middle, high = np.percentile(
            scenario.past[name][: len(years)], [2.5, 50, 97.5], axis=1
        )
        traces = [band(years, low, high), line("operating model", years, middle)]
        traces.append(points("assessment", years, estimate[:-1, 0]))
        caption = "The median of the replicates, with 95% of them in the band."
        levels = ((scenario.points.blim, "Blim"),) if name == "ssb" else ()
        yield Chart("The past", name, caption, "Year", title, traces, levels)


def _recruitment(stock: AssessedStock, scenario: Scenario) -> Iterator[Chart]:
    (fit, residuals, ssb), rows = point_fit(stock), stock.rows(stock.recruitment_years)
    parents, recruits = ssb[rows - stock.recruitment_lag], stock.estimates()[0][rows, 0, 0]
    x = np.linspace(0, 1.1 * max(parents.max(), scenario.points.bmsy), 120)

    others = scenario.recruitment.expected(x[:, None]).T[:CURVES]
    traces = [line("", x, each, thin=True) for each in others]
    traces += [line("fitted", x, fit.expected(x)), points("assessment", parents, recruits)]
    caption = f"The {stock.recruitment} curve. The thin lines are those of {CURVES} replicates."
    yield Chart("Recruitment", "recruitment", caption, "SSB (t)", "Recruits (thousands)", traces)
    traces = [points("", stock.recruitment_years, residuals[:, 0], 0)]
    caption = "The residuals, from which those of the future are drawn."
    yield Chart(
        "Recruitment", "residuals", caption, "Year", "Log residual", traces, ((0, ""),), "free"
    )


def _survey(stock: AssessedStock) -> Iterator[Chart]:
    observed, fitted = survey_index(stock)[:-1], fitted_index(stock)[:-1]
    rows = slice(int(np.argmax(observed > 0)), None)
    years = stock.tables.years[:-1][rows]
    traces = [line("expected", years, fitted[rows]), points("observed", years, observed[rows])]
    caption = f"The biomass index from {stock.survey or 'the survey'}, as the rules see it."
    yield Chart("The survey", "index", caption, "Year", "Index", traces)
    with np.errstate(divide="ignore"):
        traces = [points("", years, np.log(observed / fitted)[rows], 0)]
    caption = "Observed against expected."
    yield Chart(
        "The survey", "index-residuals", caption, "Year", "Log residual", traces, ((0, ""),), "free"
    )


def _at_age(stock: AssessedStock) -> Iterator[Chart]:
    t, f, rows = stock.tables, stock.estimates()[1], stock.rows(stock.recent_years)
    for name, title, table in (
        ("selectivity", "F over mean F", f[rows, :, 0] / stock.mean_f(f[rows])),
        ("weight", "Stock weight (kg)", t.stock_weight[rows]),
        ("maturity", "Share mature", t.maturity[rows]),
        ("mortality", "M per year", t.m[rows]),
    ):
        yearly = enumerate(zip(stock.recent_years, table, strict=True))
        traces = [line(str(year), t.ages, values, n, thin=True) for n, (year, values) in yearly]
        caption = f"The {name} of each year that the future is drawn from."
        if name != "mortality" or stock.predators is None:
            yield Chart("At age", name, caption, "Age", title, traces)


def _equilibrium(long_run: dict[float, dict[str, float]], r: ReferencePoints) -> Iterator[Chart]:
    f = [each for each in long_run if each <= min(1.2 * (r.fcrash or np.inf), 6 * r.fmsy)]
    for name, caption, title, mark, levels in (
        ("catch", "The yield curve.", "Catch (t)", points("MSY", [r.fmsy], [r.msy]), ()),
        (
            "ssb",
            "Spawning stock.",
            "SSB (t)",
            points("Bmsy", [r.fmsy], [r.bmsy]),
            ((r.blim, "Blim"),),
        ),
    ):
        traces = [line("", f, [long_run[each][name] for each in f]), mark]
        yield Chart("In the long run", f"long-run-{name}", caption, "Mean F", title, traces, levels)
