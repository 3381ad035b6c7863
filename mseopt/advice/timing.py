"""In which year the advice is worked out, and which years it is for."""

from typing import NamedTuple

from mseopt.advice.request import MONTHS, Request
from mseopt.errors import InputError
from mseopt.observations.real.series import CatchTable
from mseopt.observations.real.sheet import Sheet
from mseopt.settings import years_text

MOST_YEARS_AHEAD = 6  # of the newest data


class Timing(NamedTuple):
    year: int  # that a rule calls this year
    first_advised: int  # a period that spans two years counts under its first
    month: int = 1  # in which that period starts

    def period(self, years: int) -> str:
        if self.month == 1:
            return years_text(range(self.first_advised, self.first_advised + years))
        first, last = MONTHS[self.month - 1], MONTHS[self.month - 2]
        return f"{first} {self.first_advised} to {last} {self.first_advised + years}"


def starting_month(request: Request) -> int:
    return MONTHS.index(request.get("advice_starts", MONTHS[0])) + 1


def assessment_year(
    request: Request, sheet: Sheet, catches: CatchTable, newest_index: int | None, lag: int = 1
) -> int:
    """The index is `lag` years old by then."""
    caught, last_year = catches.newest(), request.get("last_year")
    newest = max(caught or 0, newest_index or 0) or max(catches.series["advice"], default=0) - 1
    _refuse_years_beyond(request, newest)
    if year := request.get("assessment_year"):
        source = "given"
    elif last_year:
        year, source = last_year + lag, f"inferred from last_year, {last_year}"
    else:
        year = (
            max((caught or 0) + 1, (newest_index or 0) + lag)
            if caught or newest_index
            else newest + 1
        )
        known = {"catch": caught, "index": newest_index}
        ends = " and ".join(f"the {name} ends in {end}" for name, end in known.items() if end)
        source = f"inferred: {ends or 'it is the year of the last advice'}"
    describe_year(sheet, year, source)
    return year


def _refuse_years_beyond(request: Request, newest: int) -> None:
    if newest < (last_year := request.get("last_year", 0)):
        raise InputError(f"last_year: there is no catch and no index for {last_year}.")
    if (year := request.get("assessment_year", 0)) > newest + MOST_YEARS_AHEAD:
        raise InputError(f"assessment_year: is {year}, and the data end in {newest}.")


def describe_year(sheet: Sheet, year: int, source: str) -> None:
    sheet.facts["assessment_year"] = year
    sheet.note("assessment_year", "Assessment year", year, str(year), source)


def usual_timing(
    request: Request, sheet: Sheet, catches: CatchTable, newest_index: int | None, lag: int
) -> Timing:
    """Advice starts in the next January, or later in the year of the assessment."""
    year, month = (
        assessment_year(request, sheet, catches, newest_index, lag),
        starting_month(request),
    )
    if lag and newest_index == year - 1 and "assessment_year" not in request:
        warn_if_the_index_is_ahead(request, sheet, catches, newest_index, "`set: {index_lag: 0}`")
    return Timing(year, year + (month == 1), month)


def warn_if_the_index_is_ahead(
    request: Request, sheet: Sheet, catches: CatchTable, newest_index: int, fix: str
) -> None:
    """Warns of an index newer than any catch, which is often a survey from the assessment's own
    spring.
    """
    if "last_year" not in request and (catches.newest() or newest_index) < newest_index:
        sheet.warn(
            f"the index of {newest_index} is newer than any catch, and the assessment is taken to "
            f"be in {newest_index + 1}. If it is in {newest_index}, give {fix}."
        )


def in_year_timing(
    request: Request, sheet: Sheet, catches: CatchTable, newest_index: int, lag: int
) -> Timing:
    """Returns the timing of a rule whose index is from `lag` years before the advised one."""
    _refuse_years_beyond(request, max(catches.newest() or 0, newest_index))
    month = starting_month(request)
    ahead = int(month == 1 and lag > 0)
    if year := request.get("assessment_year"):
        describe_year(sheet, year, "given")
        return Timing(year + ahead - 1, year + ahead, month)
    if last_year := request.get("last_year"):
        first, source = last_year + lag, f"inferred from last_year, {last_year}"
    else:
        first, source = newest_index + lag, f"inferred: the index ends in {newest_index}"
        if (done := max([catches.newest() or 0, *catches.series["advice"]])) >= first:
            first, source = done + 1, f"inferred: the table has catch or advice for {done}"
            ahead = int(month == 1)
        elif month > 1 and lag == 1:
            warn_if_the_index_is_ahead(request, sheet, catches, newest_index, "`set: {lag: 0}`")
    describe_year(sheet, first - ahead, source)
    return Timing(first - 1, first, month)
