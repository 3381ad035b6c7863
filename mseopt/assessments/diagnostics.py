"""The figures of a fit."""

from collections.abc import Iterator

import numpy as np

from mseopt.assessments.catch_at_age import Fleet
from mseopt.assessments.estimates import Fit
from mseopt.assessments.retrospective import COMPARED
from mseopt.assessments.xsa.fitting import XsaFit
from mseopt.charts import Chart, Trace, band, bubbles, line, points

TITLES = {"ssb": "SSB (t)", "fbar": "Mean F", "recruits": "Recruits (thousands)"}
TITLES |= {"catch": "Catch (t)"}
Series = dict[str, np.ndarray]


def charts_of(fit: Fit, series: Series, peels: list[Series], rho: dict[str, float]) -> list[Chart]:
    fleets = list(enumerate(_fleets(fit), 1))
    return [
        *_estimates(fit, series),
        *(_retrospective(fit, name, series, peels, rho) for name in COMPARED if name in rho),
        *(_residuals(fit, n, fleet, residuals) for n, (fleet, _, residuals) in fleets),
        *(chart for n, (fleet, fitted, _) in fleets for chart in _fits(fit, n, fleet, fitted)),
    ]


def _with_interval(years: np.ndarray, series: Series, name: str, label: str) -> list[Trace]:
    traces = [line(label, years, series[name])]
    if f"{name}_low" in series:
        traces.insert(0, band(years, series[f"{name}_low"], series[f"{name}_high"]))
    return traces


def _estimates(fit: Fit, series: Series) -> Iterator[Chart]:
    inputs, catch = fit.inputs, fit.inputs.fleets[0]
    note = "" if isinstance(fit, XsaFit) else ", with two standard errors to either side"
    captions = {"ssb": "Spawning stock", "fbar": "Fishing mortality", "catch": "The fitted catch"}
    for name, title in TITLES.items():
        traces = _with_interval(inputs.years, series, name, "fitted" if name == "catch" else "")
        if name == "catch":
            tonnes = catch.values.clip(0) * inputs.catch_weight[:, np.isin(inputs.ages, catch.ages)]
            total = np.nansum(tonnes, axis=1)
            traces.append(points("reported", inputs.years, np.where(total > 0, total, np.nan)))
        caption = captions.get(name, f"Recruits at age {inputs.ages[0]}") + note + "."
        if np.isfinite(series[name]).any():
            yield Chart("Estimates", name, caption, "Year", title, traces)


def _retrospective(
    fit: Fit, name: str, series: Series, peels: list[Series], rho: dict[str, float]
) -> Chart:
    years, shown = fit.inputs.years, slice(max(len(fit.inputs.years) - 20, 0), None)
    traces = _with_interval(years[shown], {k: v[shown] for k, v in series.items()}, name, "all")
    for colour, peel in enumerate(peels, 1):
        own = years[: len(peel[name])]
        traces.append(line(f"to {own[-1]}", own[shown], peel[name][shown], colour, thin=True))
    caption = f"Refitted without the last years. Mohn's rho is {rho[name]:+.3f}."
    return Chart("Retrospective", f"retrospective-{name}", caption, "Year", TITLES[name], traces)


def _fleets(fit: Fit) -> Iterator[tuple[Fleet, np.ndarray, np.ndarray]]:
    """Yields each fleet that is fitted, with its fitted values and its standardised residuals."""
    inputs = fit.inputs
    if isinstance(fit, XsaFit):
        for fleet, tuned in zip(inputs.fleets[1:], fit.tuned, strict=True):
            own = np.isin(inputs.ages[:-1], fleet.ages)
            fitted = np.full((2, *fleet.values.shape), np.nan)
            residuals = (tuned.log_n - np.log(fit.numbers[:, :-1].clip(1e-300))) / tuned.se
            fitted[..., : own.sum()] = np.exp(tuned.log_predicted[:, own]), residuals[:, own]
            yield fleet, fitted[0], fitted[1]
    else:
        for fleet, (predicted, sd, _) in zip(inputs.fleets, fit.fleets, strict=True):
            yield fleet, predicted, np.log(fleet.values.clip(1e-300) / predicted) / sd


def _residuals(fit: Fit, number: int, fleet: Fleet, residuals: np.ndarray) -> Chart:
    rows, columns = np.nonzero(np.isfinite(residuals))
    years, values, name = fit.inputs.years[rows], residuals[rows, columns], f"residuals-{number}"
    caption = f"{fleet.name}: log(observed/fitted), in standard deviations."
    if fleet.is_biomass:
        traces = [points("", years, values, 0)]
        return Chart("Residuals", name, caption, "Year", "Residual", traces, ((0, ""),), "free")
    caption += " Blue is above the fit, and red below."
    traces = [bubbles(years, fleet.ages[0] + columns, values)]
    return Chart("Residuals", name, caption, "Year", "Age", traces, scale="free")


def _fits(fit: Fit, number: int, fleet: Fleet, fitted: np.ndarray) -> Iterator[Chart]:
    rows = np.isin(fit.inputs.years, fleet.years)
    years, observed = fit.inputs.years[rows], np.where(fleet.values > 0, fleet.values, np.nan)
    for column, age in enumerate(fleet.ages):
        if np.isfinite(fitted[:, column]).any():
            seen, expected = observed[rows, column], fitted[rows, column]
            traces = [points("", years, seen), line("", years, expected)]
            what = "Biomass" if fleet.is_biomass else f"Age {age}"
            caption = f"{what}: observed, and the fitted line."
            unit = "Thousands" if fleet is fit.inputs.fleets[0] else "Index"
            section, name = f"The fit to {fleet.name}", f"fit-{number}-{max(age, 0)}"
            yield Chart(section, name, caption, "Year", unit, traces, scale="log", size="small")
