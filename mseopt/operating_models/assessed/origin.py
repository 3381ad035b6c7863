"""What an assessed stock is made from."""

from dataclasses import dataclass, replace

from mseopt.assessments.methods import FitRequest, fbar_ages
from mseopt.formats.at_age import Assessment
from mseopt.operating_models.assessed.discards import Discarding
from mseopt.operating_models.assessed.keys import StockFile
from mseopt.operating_models.assessed.past import contents_of, past_of
from mseopt.operating_models.assessed.survey_file import SurveyFile


@dataclass(frozen=True, eq=False)
class Origin:
    key: str  # `assessment` or `at_age`
    settings: StockFile
    data: Assessment
    discarding: Discarding | None  # as reported, if `data` has only the dead catch
    survey_file: SurveyFile
    request: FitRequest | None = None

    @property
    def fbar(self) -> dict[str, int]:
        given = self.settings.given_fbar
        if self.key == "at_age":
            return {k: v for k, v in self.data.settings.items() if k.startswith("fbar")} | given
        return fbar_ages(replace(self.data, notes=[]), given)

    @property
    def past(self) -> dict[str, list]:
        return past_of(self.data, self.fbar.get("fbar_min"), self.fbar.get("fbar_max"))

    def notes(self) -> list[str]:
        notes = list(self.data.notes)
        if self.key == "assessment" and not self.request:
            fbar_ages(replace(self.data, notes=notes), self.settings.given_fbar)  # notes a guess
        return notes

    def facts(self) -> dict[str, object]:
        read = contents_of(self.data.grids, self.data.surveys | self.survey_file.for_index)
        return {**self.fbar, "read": read, "notes": self.notes(), "needs": [], "past": self.past}
