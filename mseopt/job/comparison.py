"""What a study does with a procedure once it is tuned: on which models, over which periods."""

import json
from dataclasses import dataclass
from typing import Any

from mseopt.job.study_models import NamedModel


@dataclass(frozen=True)
class Comparison:
    reference: tuple[NamedModel, ...]
    robustness: tuple[NamedModel, ...]
    periods: dict[str, tuple[int, int]]  # by name, in projection years
    objective: dict[str, Any]  # the study's own, resolved: every procedure is judged by it
    judged_period: tuple[int, int]  # of that
    notes: tuple[str, ...] = ()  # about this procedure, for the report

    @property
    def models(self) -> tuple[NamedModel, ...]:
        return self.reference + self.robustness

    def described(self) -> dict[str, Any]:
        """For the report. A store does not compare it."""
        return {"notes": list(self.notes), "models": {x.name: x.described for x in self.models}}

    def resolved(self) -> dict[str, Any]:
        """As the store keeps and compares it. The reference set is part of the search."""
        found: dict[str, Any] = {"robustness_set": [each.resolved() for each in self.robustness]}
        found["periods"] = [{"name": name, "years": span} for name, span in self.periods.items()]
        judged = {"objective": self.objective, "judged_period": self.judged_period}
        return json.loads(json.dumps(found | judged))
