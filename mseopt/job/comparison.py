"""What a study does with a procedure once it is tuned: on which models, over which periods."""

from dataclasses import dataclass

from mseopt.job.study_models import NamedModel
from mseopt.scoring.objectives import Objective
from mseopt.store.jobs import Period, Span, StoredStudy, StudyWords


@dataclass(frozen=True)
class Comparison:
    reference: tuple[NamedModel, ...]
    robustness: tuple[NamedModel, ...]
    periods: dict[str, Span]  # by name
    objective: Objective  # the study's own, by which every procedure is judged
    judged_period: Span  # the objective's period
    notes: tuple[str, ...] = ()  # about this procedure, for the report

    @property
    def models(self) -> tuple[NamedModel, ...]:
        return self.reference + self.robustness

    def described(self) -> StudyWords:
        return StudyWords(self.notes, {each.name: each.described for each in self.models})

    def stored(self) -> StoredStudy:
        models = tuple(each.stored() for each in self.robustness)
        periods = tuple(Period(*named) for named in self.periods.items())
        return StoredStudy(models, periods, self.objective, self.judged_period)
