"""Takes a tuned procedure from a store: its rule, its parameters and their references."""

from typing import Any

from mseopt.advice.request import Request
from mseopt.advice.sheet import Sheet
from mseopt.advice.targets import OUTRIGHT
from mseopt.errors import InputError
from mseopt.job.tuned import finished_search, stored_procedure
from mseopt.procedures.choosing import procedure_of
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.scoring.objectives import DEFAULT_RISK_LIMIT, Objective, judged_rows
from mseopt.scoring.statistics import RISK_NAMES
from mseopt.settings import as_typed, in_lower_case, years_text

# What defines a tuned procedure besides its parameters, and the keys that would override it.
CARRIED = {
    "itrigger_years": ("itrigger",),
    "harvest_rate_years": ("harvest_rate",),
    "lc": ("lc_years",),
    "linf": ("reference_length",),
    "k": (),
    "discard_survival": (),
}
NEVER_SIMULATED = ("harvest_rate_factor", "m_over_k", "discard_survival", "itrigger")


def tuned_procedure(
    request: Request, named: HarvestRule | None, sheet: Sheet
) -> tuple[Procedure, dict[str, Any]]:
    store = request.folder / request.get("tuned")
    search = finished_search(store, request.get("search"), "search: {}")
    job, parameters = search["job"], search["best"]["parameters"]
    procedure = _with_its_estimator(request, named, job)
    if any(stock.get("seasons", 1) > 1 for stock in job["life_history"].values()):
        raise InputError("was tuned in quarterly steps, and advice is by year.")
    sheet.facts["why"] = f"tuned in {request.get('tuned')}, search {search['name']}"
    _warn_of_the_simulation(request, sheet, search, procedure)
    used = _used_keys(procedure, parameters, job)
    changed = _carry_references(request, sheet, search, used)
    changed += [key for key in NEVER_SIMULATED if key in request and key not in used]
    for name, others in OUTRIGHT.items():
        if parameters.get(name) is not None and procedure.offered[name].only_if_given:
            changed += [key for key in (name, *others) if key in request]
            if not _simulated_references(search):
                sheet.warn(f"{name} was tuned in the units of a simulated stock, not of yours.")
    if changed := list(dict.fromkeys(changed)):
        sheet.facts["why"] += f"; but with your own {', '.join(changed)}"
        sheet.warn(
            f"the rule was not tuned with this {', '.join(changed)}, so the simulated risk no "
            "longer applies."
        )
    return procedure, parameters


def _with_its_estimator(request: Request, named: HarvestRule | None, job: dict) -> Procedure:
    procedure, given = stored_procedure(job, named, request.get("estimator"), request.folder)
    if "at_age" not in procedure.needs:
        return procedure
    request.adopt("tuned_set_ups", job["estimator"]["data"])
    # The simulation took these from its stock file.
    stock, stored, implied = next(iter(job["life_history"].values())), job["estimator"], {}
    if not (stored["recruits_from"] or stored["recruits_last"]):
        implied["recruits_from"] = stock["recruitment_years"][0]
    if stored.get("weights", True) is None and not stock.get("weighted_errors", True):
        implied["weights"] = False
    return procedure_of(
        procedure.rule,
        in_lower_case(given if isinstance(given, dict) else {"name": given}) | implied,
        request.folder,
    )[0]


def _warn_of_the_simulation(
    request: Request, sheet: Sheet, search: dict[str, Any], procedure: Procedure
) -> None:
    objective = Objective.from_resolved(search["job"]["objective"])
    name, result = objective.risk_limited().statistic, search.get("validation", search["best"])
    risk = max(scenario[name] for scenario in judged_rows(result))
    if risk > DEFAULT_RISK_LIMIT:
        told = f"{risk:.1%} ({RISK_NAMES[name]})"
        sheet.warn(f"in simulation these parameters had a risk of {told}, over 5%.")
    if search["job"]["model"]["true_references"]:
        sheet.warn("the rule was tuned with true_references, which real data cannot give it.")
    rates = [stock["k"] for stock in search["job"]["life_history"].values() if stock.get("k")]
    if (k := request.get("k")) and rates and not 0.8 * min(rates) <= k <= 1.25 * max(rates):
        sheet.warn(f"k is {k:g}, far from that of the stocks that the rule was tuned for.")
    if procedure.needs.in_year and procedure.needs.index == "total":
        sheet.warn("these parameters were tuned on total biomass. The index must be on that scale.")


def _used_keys(procedure: Procedure, parameters: dict[str, Any], job: dict[str, Any]) -> list[str]:
    needs, is_own = procedure.needs, bool(procedure.rule.file_digest)
    given = {
        k for k, v in parameters.items() if v is not None and procedure.offered[k].only_if_given
    }
    stocks = job["life_history"].values()
    used = {
        "itrigger_years": (parameters.get("trigger_buffer") or is_own) and "itrigger" not in given,
        "harvest_rate_years": "harvest_rate" in needs and "harvest_rate" not in given,
        "lc": "length" in needs,
        "linf": "length" in needs,
        "k": "k" in needs,
        "discard_survival": any(stock.get("assumed_discard_survival") for stock in stocks),
    }
    return [key for key in CARRIED if used[key]]


def _carry_references(
    request: Request, sheet: Sheet, search: dict[str, Any], keys: list[str]
) -> list[str]:
    """Returns the keys of the advice file that depart from them."""
    simulated, changed, carried = _simulated_references(search), [], []
    for key in keys if simulated else ():
        values = {references.get(key) for references in simulated}
        if own := [name for name in (key, *CARRIED[key]) if name in request]:
            changed += own if own != [key] or request.get(key) not in values else []
        elif len(values) > 1:
            raise InputError(f"its stocks differ in {key}. Give the one that holds for yours.")
        elif value := values.pop():
            request.adopt(key, value)
            carried.append(f"{key} {years_text(value) if 'years' in key else as_typed(value)}")
        elif key.endswith("_years"):
            raise InputError(
                f"the store does not say which {key} the rule was tuned with. Give them, or run "
                "the job again with a new store."
            )
    if carried:
        sheet.remark("tuned_with", "Taken from the simulation", "; ".join(carried))
    return changed


def _simulated_references(search: dict[str, Any]) -> list[dict[str, Any]]:
    """For each scenario of a real stock. A life history has no real years, and its procedure is
    the usual one: the lowest index, and the years in which mean length is high."""
    found = []
    for at, scenario in enumerate(search["best"]["scenarios"]):
        stock = search["job"]["life_history"][scenario["stock"]]
        if "reference_years" in search:
            years = search["reference_years"][at]
        elif "harvest_rate_years" in stock:  # an early store, which tells only this much
            end = search["reference_points"][at]["first_year"]
            start = stock["recruitment_years"][0] - stock["recruitment_lag"]
            years = {"itrigger_years": range(start, end)}
            years["harvest_rate_years"] = stock["harvest_rate_years"]
        else:
            continue
        growth = {key: stock.get(key) for key in ("lc", "linf", "k")}
        growth["discard_survival"] = stock.get("assumed_discard_survival")
        found.append(growth | {key: tuple(values) for key, values in years.items()})
    return found
