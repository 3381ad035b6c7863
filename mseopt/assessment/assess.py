"""From what a user names to a fit, and the facts about it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mseopt.assessment.diagnostics import charts_of
from mseopt.assessment.estimates import Fit, details, yearly
from mseopt.assessment.retrospective import mohns_rho, peeled_fits
from mseopt.charts import Chart, as_json
from mseopt.errors import within
from mseopt.estimators.laplace.optimiser import NotConverged
from mseopt.estimators.methods import FitRequest, cautions_about, request_for
from mseopt.formats.at_age import HEAVIEST_FISH
from mseopt.formats.yaml_file import read_yaml
from mseopt.operating_models.kinds import assessment_in

log = logging.getLogger(__name__)


@dataclass
class Result:
    facts: dict[str, Any]
    charts: list[Chart] = field(default_factory=list)


def assess(data: str | Mapping[str, Any], given: dict[str, Any], with_diagnostics: bool) -> Result:
    """`given` has those of `fit`, `config` and `set` that come before the stock file's."""
    if isinstance(data, Mapping):
        request = _request(data, Path(), given)
    elif Path(data).suffix.lower() in (".yaml", ".yml"):
        with within(data):
            request = _request(read_yaml(Path(data)), Path(data).parent, given)
    else:
        request = _request({"assessment": data}, Path(), given)
    try:
        with within("the data" if isinstance(data, Mapping) else data):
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


def _request(stock: Mapping[str, Any], folder: Path, given: dict[str, Any]) -> FitRequest:
    data, fields = assessment_in(stock, folder)
    if given.get("fit") and str(given["fit"]).lower() != str(fields.get("fit", "")).lower():
        for_both = ("fbar_min", "fbar_max", "surveys")  # the rest was meant for the other method
        fields = {"set": {k: v for k, v in fields["set"].items() if k in for_both}}
    chosen = {name.lower(): value for name, value in (given.get("set") or {}).items()}
    for name, holder in (("config", given), ("weights", chosen)):
        if isinstance(holder.get(name), str) and holder[name].lower() != "none":
            holder[name] = str(Path(holder[name]).absolute())  # it is not the stock file's
    fields |= {key: given[key] for key in ("fit", "config") if given.get(key)}
    return request_for(fields | {"set": fields["set"] | chosen}, data, folder)


def _result(request: FitRequest, fit: Fit, with_diagnostics: bool) -> Result:
    series, is_sam = yearly(fit, request.data.settings), request.method == "sam"
    facts: dict[str, Any] = {
        "converged": is_sam or fit.converged,
        "objective": fit.objective if is_sam else None,
    }
    facts |= {"years": fit.inputs.years.tolist()} | {k: as_json(v) for k, v in series.items()}
    facts |= details(fit) | {"warnings": cautions_about(fit)}
    if (heaviest := fit.inputs.stock_weight.max()) > HEAVIEST_FISH:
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
