"""A fit of SAM or XSA to real data, and the facts about it."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mseopt.assessments.diagnostics import charts_of
from mseopt.assessments.estimates import Fit, details, yearly
from mseopt.assessments.laplace.optimiser import NotConverged
from mseopt.assessments.methods import FitRequest, cautions_about
from mseopt.assessments.retrospective import mohns_rho, peeled_fits
from mseopt.charts import Chart, as_json
from mseopt.formats.at_age import HEAVIEST_FISH

MANY_PASSES = 2000

log = logging.getLogger(__name__)


@dataclass
class Result:
    facts: dict[str, Any]
    charts: list[Chart] = field(default_factory=list)


def assess(request: FitRequest, with_diagnostics: bool) -> Result:
    """Fits the model. One that does not converge gives a result that says so."""
    try:
        result = _result(request, request.fit(), with_diagnostics)
    except NotConverged as reason:
        empty: dict[str, list] = {name: [] for name in ("years", "ssb", "fbar", "recruits")}
        facts = {"converged": False, "objective": None, **empty}
        result = Result(facts | {"warnings": [f"SAM did not converge: {reason}."]})
    result.facts = {"method": request.method} | request.data.settings | result.facts
    result.facts["surveys"] = list(request.data.surveys)
    result.facts["warnings"] += request.data.notes
    for text in result.facts["warnings"]:
        log.warning("%s", text)
    return result


def _result(request: FitRequest, fit: Fit, with_diagnostics: bool) -> Result:
    series = yearly(fit, request.data.settings)
    facts: dict[str, Any] = {"converged": fit.converged, "objective": fit.objective}
    facts |= {"years": fit.inputs.years.tolist()} | {k: as_json(v) for k, v in series.items()}
    facts |= details(fit) | {"warnings": cautions_about(fit, request.data.objective)}
    if not fit.converged:
        facts["settled"] = _has_settled(request, series)
    if (heaviest := fit.inputs.stock_weight.max()) > HEAVIEST_FISH and not request.data.is_in_kg:
        facts["warnings"].append(
            f"stock_wt reaches {heaviest:g}. Weights must be in kg, not grams."
        )
    if not with_diagnostics:
        return Result(facts)
    fits = peeled_fits(request, fit)
    peels = [yearly(each, request.data.settings) for each in fits.values() if each]
    if failed := [str(count) for count, each in fits.items() if not each]:
        facts["warnings"].append(
            f"Mohn's rho leaves out the peels that failed: {', '.join(failed)}."
        )
    facts["mohns_rho"] = mohns_rho(series, peels)
    return Result(facts, charts_of(fit, series, peels, facts["mohns_rho"]))


def _has_settled(request: FitRequest, series: dict[str, np.ndarray]) -> bool:
    """Tells whether XSA, which ran out of passes, ends within 1% when it is given more."""
    further = replace(request, settings=request.settings | {"maxit": MANY_PASSES}).fit()
    final = yearly(further, request.data.settings)
    return further.converged and all(
        np.allclose(series[x], final[x], 0.01, 0) for x in ("ssb", "fbar")
    )
