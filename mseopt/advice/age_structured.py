"""Advice from a rule that reads SAM or XSA, fitted to the real data."""

from pathlib import Path
from typing import Any

import numpy as np

from mseopt.advice.catches import Catches
from mseopt.advice.choice import Choice
from mseopt.advice.empirical import EmpiricalAdvice, Estimated
from mseopt.advice.production_data import NoAdvice
from mseopt.advice.real_state import Estimate
from mseopt.advice.request import Request
from mseopt.advice.timing import Timing, describe_year
from mseopt.advice.tuned import check_against_the_tuning, set_up_of
from mseopt.assessments.catch_at_age import require_inputs
from mseopt.assessments.forecast import HIGHEST_F
from mseopt.assessments.laplace.optimiser import NotConverged
from mseopt.assessments.methods import FBAR_SETTINGS, fbar_ages
from mseopt.errors import InputError, within
from mseopt.formats.at_age import Assessment
from mseopt.formats.source import Source
from mseopt.job.set_up import set_up_in, with_assessment
from mseopt.observations.at_age import Records
from mseopt.observations.real.series import CATCH_COLUMNS, CatchTable, Yearly, read_catches
from mseopt.observations.real.sheet import Sheet
from mseopt.operating_models.kinds import assessment_in
from mseopt.operating_models.scale import parameters_out_of_scale, span_of
from mseopt.procedures.estimators.age_structured import AgeStructured
from mseopt.procedures.estimators.age_structured.outlook import Outlook
from mseopt.settings import checked

NOT_FOR_AN_ASSESSMENT = ("first_year", "last_year", "discard_survival", "advice_starts")


def advise_from_an_assessment(request: Request, choice: Choice, sheet: Sheet) -> None:
    procedure, p, _ = choice
    estimator: Any = procedure.estimator
    name, records = estimator.name.upper(), _records(request)
    if given := [key for key in NOT_FOR_AN_ASSESSMENT if key in request]:
        raise InputError(f"{given[0]}: does not apply to {name}. Remove it.")
    _compare_with_the_tuning(request, choice, records, sheet)
    year = request.get("assessment_year", records.first_year - 1 + estimator.settings["catch_lag"])
    inferred = f"inferred: the catch ends in {records.first_year - 1}"
    describe_year(sheet, year, "given" if "assessment_year" in request else inferred)
    outlook = _outlook(estimator, records, year)
    table = (
        read_catches(request, sheet)
        if "catch" in request
        else _catch_table(records.data, outlook.caught)
    )
    catches = Catches(request, sheet, table, Timing(year, year + 1))
    is_known = catches.is_previous_chosen or catches.series["advice"]
    if records.advice and not is_known and year == records.first_year - 1 + records.intermediate:
        request.adopt("previous_advice", records.advice)  # as the loop does at its first advice
    ssb = outlook.carry_forward(_advice_in_force(request, catches, estimator.settings))
    f = outlook.f[min(year - 1, max(outlook.f))]
    _describe(sheet, outlook, records, name)
    sheet.add(
        "fbar",
        f"Mean F in {min(year - 1, max(outlook.f))}",
        f,
        detail="ages {fbar_min} to {fbar_max}".format(**records.fbar),
    )
    for warning in parameters_out_of_scale(
        procedure.parameters, p, {"f": span_of(outlook.f.values())}
    ):
        sheet.warn(warning)
    _describe_forecast(sheet, outlook, ssb[year + 1], estimator.settings["intermediate"])

    def earlier(year: int, in_force: float) -> Estimate:
        then = _outlook(estimator, records, year)
        return _estimate(then, then.carry_forward(in_force), p)

    estimated = Estimated(f"SSB by {name}", catches, _estimate(outlook, ssb, p), earlier)
    EmpiricalAdvice(request, procedure, p, sheet, estimated).apply()


def _outlook(estimator: AgeStructured, records: Records, year: int) -> Outlook:
    try:
        with within(f"estimator: {estimator.name}"):
            return Outlook(estimator, records, year)
    except NotConverged as reason:
        name = estimator.name.upper()
        raise NoAdvice(f"{name} did not converge, so it gives no catch: {reason}.") from None


def _estimate(outlook: Outlook, ssb: Yearly, p: dict[str, Any]) -> Estimate:
    f = outlook.f[min(outlook.year - 1, max(outlook.f))]
    is_good = "status_f" in p and f <= p["status_f"] and ssb[outlook.year] >= p["status_ssb"]
    return Estimate(ssb, is_good, outlook.catch_at)


def _records(request: Request) -> Records:
    if "assessment" not in request:
        if request.stock is None:
            raise InputError("assessment: is missing. Name its data, or an assessed `stock`.")
        with within("stock"):
            return _real(request.stock.records())
    with within("assessment"):
        data, fields = assessment_in({"assessment": request.get("assessment")}, request.folder)
        if fields.keys() & {"config"} or fields["set"].keys() - {"fbar_min", "fbar_max"}:
            raise InputError("give only its data here, and its settings under `estimator`.")
        require_inputs(data)
        fbar = fbar_ages(data, checked(fields["set"], FBAR_SETTINGS))
    caught = data.grids["catch_n"]
    last = int(caught.years_seen.max(initial=0))
    return Records(
        data,
        first_year=last + 1,
        ages=caught.ages,
        fbar=fbar,
        recent_years=(last,),
        first_recruits=0,
        weighted=True,
        settings={},
        digest="",
    )


def _real(records: Records) -> Records:
    if records.is_made_up:
        raise InputError(
            "made_up_survey: advice needs a real survey. Name its file under `surveys`."
        )
    return records


def _compare_with_the_tuning(
    request: Request, choice: Choice, records: Records, sheet: Sheet
) -> None:
    """Checks a tuned procedure against this assessment, and says whether the advice is the dead or
    the total catch.
    """
    survival = 0.0
    if request.stock and "assessment" not in request:
        survival = set_up_in(request.stock, choice.procedure).discard_survival or 0.0
    if choice.tuned:
        now = with_assessment(set_up_of(request), records.set_up)
        check_against_the_tuning(choice.tuned, now._replace(discard_survival=survival), sheet)
    if survival:
        dead = f"dead catch: the landings, and the {1 - survival:.0%} of the discards that die"
        sheet.remark("catch_is", "Catch and advice are", dead)
    elif choice.tuned and any(each.discard_survival for each in choice.tuned.set_ups):
        sheet.remark("catch_is", "Catch and advice are", "total catch: all discards count as dead")


def _catch_table(data: Assessment, last: int) -> CatchTable:
    """Returns the yearly catch in tonnes, from the catch at age."""
    caught = data.grids["catch_n"]
    years, ages = np.arange(caught.years[0], last + 1), np.array(caught.ages)

    def tonnes(part: str) -> Yearly:
        numbers, weights = (data.table(f"{part}_{kind}", years, ages) for kind in ("n", "wt"))
        totals = np.where(numbers > 0, numbers * weights, 0).sum(axis=1)
        return {int(year): float(x) for year, x in zip(years, totals, strict=True) if x > 0}

    series: dict[str, Yearly] = {name: {} for name in CATCH_COLUMNS}
    total, landed = tonnes("catch"), tonnes("landings")
    discards = {year: max(total[year] - landed[year], 0.0) for year in landed if year in total}
    series |= {"catch": total} | (
        {"landings": landed, "discards": discards} if any(discards.values()) else {}
    )
    return CatchTable(Source(Path("assessment")), series, "t", [])


def _advice_in_force(request: Request, catches: Catches, settings: dict[str, Any]) -> float:
    if settings["intermediate"] != "advice":
        return np.nan
    if known := catches.series["advice"]:
        return request.get("previous_advice", known[max(known)])
    return request.need("previous_advice", "The forecast takes it in the intermediate year.")


def _describe(sheet: Sheet, outlook: Outlook, records: Records, name: str) -> None:
    fit, fleets = outlook.fit, outlook.fit.inputs.fleets
    ends = [f"{fleet.name} to {fleet.years[-1]}" for fleet in fleets if len(fleet.years)]
    sheet.remark("fit", f"{name} was fitted to", "; ".join(ends))
    if hasattr(fit, "objective"):
        sheet.facts["objective"] = fit.objective
    sheet.leave_out("catch", range(outlook.caught + 1, records.first_year), "not yet known by then")
    for fleet in fleets[1:]:
        seen = records.data.surveys[fleet.name].years_seen
        sheet.leave_out(
            fleet.name, seen[seen >= fleet.years.stop].tolist(), "too late for this fit"
        )
    for note in dict.fromkeys(outlook.notes):
        sheet.warn(note)


def _describe_forecast(sheet: Sheet, outlook: Outlook, ssb: float, intermediate: str) -> None:
    f, year = outlook.intermediate_f(), outlook.year
    basis = "it takes the advice in force" if intermediate == "advice" else "the status quo"
    sheet.add("intermediate_f", f"Mean F assumed for {year}", f, detail=basis)
    sheet.add("ssb", f"SSB in {year + 1}", ssb, "catch", "forecast, with that F")
    if intermediate != "advice":
        sheet.add(
            "status_quo_catch", f"Catch in {year + 1} at that F", outlook.catch_at(f), "catch"
        )
    elif f > 0.99 * HIGHEST_F:
        sheet.warn("the stock cannot give the advice in force. Is previous_advice in tonnes?")
