"""Previous advice, discards, and the last lines of the sheet.

Where some discards survive, a rule works on the dead catch, and the advice is the catch that
goes with it.
"""

from statistics import fmean

from mseopt.advice.request import Request
from mseopt.advice.timing import Timing
from mseopt.errors import InputError
from mseopt.observations.real.discards import discards_in
from mseopt.observations.real.series import CatchTable, Yearly, between, blank_discards_text
from mseopt.observations.real.sheet import Sheet
from mseopt.settings import years_text


class Catches:
    def __init__(self, request: Request, sheet: Sheet, table: CatchTable, timing: Timing) -> None:
        self.request, self.file, self.timing = request, table.source, timing
        sheet.unit, self._previous = table.unit, "previous advice"
        self.series = {
            name: between(values, 0, timing.first_advised - 1 if "advice" in name else timing.year)
            for name, values in table.series.items()
        }
        later = {
            name: table.series[name].keys() - self.series[name] for name in ("catch", "advice")
        }
        sheet.leave_out("catch", later["catch"], "after the assessment")
        sheet.leave_out("advice", later["advice"], "it is not before this advice")
        if table.without_discards:
            sheet.leave_out("landings", table.without_discards, "their discards are blank")
            sheet.warn(blank_discards_text(table))
        self._discards = discards_in(request, self.series, self.file)
        self.survival, self.discard_rate, self._rate_source = self._discards
        self.dying = self._discards.dying

    def dead(self, prefix: str = "") -> Yearly:
        """The dead catch; or with the prefix `advice_`, the dead part of the advice."""
        return self._discards.dead(self.series, prefix)

    @property
    def is_previous_chosen(self) -> bool:
        return "previous_advice" in self.request or "previous_catch_years" in self.request

    def previous(
        self,
        sheet: Sheet,
        usual_years: int,
        replayed: float | None = None,
        from_catch: bool = False,
    ) -> tuple[float, float]:
        """Returns the previous advice, or the mean catch that stands in for it: dead, and in all.

        `replayed` is the dead catch that the rule would have advised, where the table lacks it.
        With `from_catch` the table's advice is passed over.
        """
        advice, count = self.series["advice"], self.request.get("previous_catch_years")
        first_year = self.timing.first_advised
        if "previous_advice" in self.request:
            total, source = self.request.get("previous_advice"), "given"
            dead = total * self.dying
        elif replayed is not None:
            dead, total, source = replayed, replayed / self.dying, "replayed from these data"
            sheet.warn(
                f"{self.file} lacks the last advice, so the rule's replay stands in for it. If "
                "other advice was given, add it."
            )
        elif advice and not count and not from_catch:
            year = max(advice)
            total, dead, source = advice[year], self.dead("advice_")[year], f"for {year}"
            if year < first_year - 2:
                sheet.warn(
                    f"the latest advice in {self.file} is for {year}. Is a later one missing?"
                )
        else:
            years = list(self.series["catch"])[-(count or usual_years) :]
            if len(years) < (count or usual_years):
                raise InputError(
                    f"{self.file}: has no advice, and under {count or usual_years} years of catch."
                )
            total, dead = (
                fmean(s[year] for year in years) for s in (self.series["catch"], self.dead())
            )
            if years[-1] < first_year - 3:
                raise InputError(
                    f"{self.file}: has no advice, and its last full catch is for {years[-1]}. Add "
                    "the later catches, or give discard_rate or previous_advice."
                )
            source, self._previous = f"the mean catch of {years_text(years)}", "recent catch"
        sheet.add("previous_advice", self._previous.capitalize(), total, "catch", source)
        if self.survival:
            sheet.add("previous_advice_dead", "Its dead catch", dead, "catch")
        return dead, total

    def conclude(self, sheet: Sheet, dead: float, previous: float, years: int) -> None:
        advice = dead / self.dying
        first, period = self.timing.first_advised, self.timing.period(years)
        sheet.facts |= {"first_advice_year": first, "last_advice_year": first + years - 1}
        sheet.facts["period"] = period
        if self.survival:
            sheet.add(
                "advice_dead",
                "Advised dead catch",
                dead,
                "catch",
                f"{self.survival:.0%} of discards survive",
            )
        each = "each year" if years > 1 else ""
        sheet.add("advice", f"Catch advice for {period}", advice, "catch", each)
        if self.discard_rate is not None:
            sheet.add(
                "discard_rate_pct",
                "Discard rate",
                100 * self.discard_rate,
                "percent",
                self._rate_source,
            )
            sheet.add("landings", "Landings", advice * (1 - self.discard_rate), "catch")
            sheet.add("discards", "Discards", advice * self.discard_rate, "catch")
            if self.survival:
                sheet.add(
                    "discards_dead",
                    "Dead discards",
                    advice * self.discard_rate * (1 - self.survival),
                    "catch",
                )
        if previous > 0:
            sheet.add(
                "change_pct",
                f"Change from the {self._previous}",
                100 * (advice / previous - 1),
                "percent",
            )
        sheet.series |= {
            name: self.series[name] for name in ("catch", "landings", "discards", "advice")
        }
