"""The figures of a fitted stock: its data, its priors against its posteriors, and its status."""

from collections.abc import Callable, Iterator

import numpy as np

from mseopt.assessments.stock_reduction.draws import Draws, draws_at
from mseopt.assessments.stock_reduction.problem import CATCH, FIRST_INDEX, LENGTH
from mseopt.charts import Chart, Trace, band, bars, line, points
from mseopt.operating_models.catch_and_index.fits import FITTED
from mseopt.operating_models.catch_and_index.real_past import RealPast
from mseopt.operating_models.catch_and_index.summary import STATUS, Fit, Fits, interval

PRIOR_DRAWS, POINTS_ON_A_CURVE = 3000, 120
Quantity = Callable[[Draws], np.ndarray]
COMPARED: dict[str, tuple[str, Quantity]] = {
    "depletion": ("SSB/B0 in the last year", lambda d: d.status["depletion"][-1]),
    "starting-f": ("F before the first year", lambda d: d.quantities["starting_f"] * d.adult_m),
    "m": ("M of mature fish", lambda d: d.adult_m),
    "steepness": ("Steepness", lambda d: d.quantities["steepness"]),
    "s50": ("Age at 50% selection (years)", lambda d: d.quantities["s50"]),
    "recruitment-sd": ("Log-scale sd of recruitment", lambda d: d.quantities["recruitment_sd"]),
}


def charts_of(past: RealPast, fits: Fits) -> list[Chart]:
    return [*_fit_to_the_data(past, fits[FITTED]), *_status(past, fits), *_priors(fits)]


def _fit_to_the_data(past: RealPast, fit: Fit) -> Iterator[Chart]:
    (problem, draws, _), years, section = fit, past.years, "The fit to the data"
    rng, known = np.random.default_rng(0), problem.figures
    index_sd = np.sqrt(
        draws.index_squares / rng.chisquare(draws.index_freedom, draws.index_squares.shape)
    )
    series = {CATCH: ("catch", "Dead catch (t)", known.catch_sd)}
    for at, table in enumerate(past.index_tables.each):
        series[FIRST_INDEX + at] = (table.name, table.name.capitalize(), index_sd[at])
    if past.mean_length:
        series[LENGTH] = ("mean length", "Mean length from Lc up (cm)", known.mean_length_sd)
    for row, (name, title, sd) in series.items():
        observed, expected = problem.observed[row], draws.expected[row]
        low, _, high = interval(expected * np.exp(sd * rng.standard_normal(expected.shape)))
        median = np.median(expected, axis=1)
        traces = [
            band(years, low, high),
            line("fitted", years, median),
            points("observed", years, observed),
        ]
        caption = f"The {name}. The band should hold 90% of the observations."
        scale = "free" if row == LENGTH else "from zero"
        yield Chart(section, f"fit-{row}", caption, "Year", title, traces, scale=scale)
        caption = f"Residuals of the {name}. A long run of one sign is a poor fit."
        traces = [bars("", years, np.log(observed / median))]
        yield Chart(
            section,
            f"residuals-{row}",
            caption,
            "Year",
            "Log(observed/fitted)",
            traces,
            scale="free",
        )


def _status(past: RealPast, fits: Fits) -> Iterator[Chart]:
    def chart(
        name: str, caption: str, title: str, of: Quantity, *levels: tuple[float, str]
    ) -> Chart:
        traces: list[Trace] = []
        for colour, (history, fit) in enumerate(fits.items()):
            low, median, high = interval(of(fit.draws))
            traces += [
                band(past.years, low, high, colour),
                line(history, past.years, median, colour),
            ]
        return Chart("The status under each history", name, caption, "Year", title, traces, levels)

    ranges = "Medians and 90% ranges. The history recent-recruitment has the past of fitted."
    yield chart("depletion", ranges, STATUS["depletion"], lambda d: d.status["depletion"])
    for name, level in (("ssb_over_bmsy", "Bmsy"), ("f_over_fmsy", "Fmsy")):
        caption = f"Each draw against its own {level}."
        yield chart(name, caption, STATUS[name], lambda d, x=name: d.status[x], (1.0, level))  # type: ignore[misc]
    yield chart("ssb", "The size rests on the priors.", "SSB (t)", lambda d: d.ssb)
    yield chart("f", "So does F.", "F of fully selected fish", lambda d: d.f)
    caption = "Recruitment over that of its curve. The last years are hardly seen in the data yet."
    yield chart(
        "deviations", caption, "Recruits/expected", lambda d: np.exp(d.deviations), (1.0, "")
    )


def _priors(fits: Fits) -> Iterator[Chart]:
    normal = np.random.default_rng(0).standard_normal((PRIOR_DRAWS, fits[FITTED].problem.unknowns))
    with np.errstate(all="ignore"):
        priors = {history: draws_at(fit.problem, normal) for history, fit in fits.items()}
    hint = " Where a posterior lies on its prior, the data say nothing."
    for name, (title, of) in COMPARED.items():
        samples = [of(each) for each in (*priors.values(), *(fit.draws for fit in fits.values()))]
        # Without the penalty on a high F, the prior of heavy fishing would squeeze all else.
        highest = max(np.nanpercentile(each, 99) for each in (samples[0], *samples[len(fits) :]))
        x = np.linspace(0, highest, POINTS_ON_A_CURVE)
        x = np.linspace(0.2, 1, POINTS_ON_A_CURVE) if name == "steepness" else x
        traces = []
        for colour, (history, fit) in enumerate(fits.items()):
            if colour == 0 or not np.array_equal(samples[0], samples[colour]):
                prior = _density(of(priors[history]), x)
                traces.append(line(f"prior, {history}", x, prior, colour, thin=True))
            traces.append(line(f"posterior, {history}", x, _density(of(fit.draws), x), colour))
        if np.ptp(samples[0]):
            section = "Priors against posteriors"
            yield Chart(
                section,
                f"prior-{name}",
                f"{title}.{hint}",
                title,
                "Density",
                traces,
                x_scale="free",
            )
        hint = ""


def _density(sample: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Returns a smoothed histogram."""
    sample, step = sample[np.isfinite(sample)], x[1] - x[0]
    width = max(np.ptp(np.percentile(sample, [25, 75])) * len(sample) ** -0.2, step)
    kernels = np.exp(-(((x[:, None] - sample) / width) ** 2) / 2)
    return kernels.mean(axis=1) / (width * np.sqrt(2 * np.pi))
