"""A job's procedure, with the parameters that it sets and tunes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from mseopt.errors import InputError, within
from mseopt.job.ranges import Range, tuned_ranges
from mseopt.job.set_up import check_use, reference_years, set_up_in, with_years
from mseopt.job.tuned import Tuned
from mseopt.operating_models.model import OperatingModel
from mseopt.procedures.choosing import procedure_of, rule_named, set_parameters
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules.parameters import IN_YEAR, check_one_trigger
from mseopt.settings import Values, checked, defaults


class Candidate(NamedTuple):
    procedure: Procedure
    default: Values  # the procedure's own values, with `set` applied
    tuned: dict[str, Range]
    earlier: Tuned | None  # the search that it was taken from, with the parameters that stand

    @property
    def at_their_highest(self) -> Values:
        ranges = {name: along.values for name, along in self.tuned.items()}
        return self.procedure.at_their_highest(self.default, ranges)

    def check_reuse(self, models: Sequence[OperatingModel]) -> list[str]:
        """Compares these models with what it was tuned with, if it was."""
        if not self.earlier:
            return []
        procedure, warnings = self.procedure, []
        for model in models:
            now = with_years(set_up_in(model, procedure), reference_years(model, procedure))
            with within("tuned"):
                warnings += check_use(procedure, self.earlier.parameters, self.earlier.set_ups, now)
        return [f"tuned: {warning}" for warning in dict.fromkeys(warnings)]


def parse_procedure(
    fields: Mapping[str, object], earlier: Tuned | None, folder: Path, notes: list[str]
) -> Candidate:
    """Reads a job's `rule`, `estimator`, `set` and `tune`, which win over an earlier optimum."""
    with_estimator: Values = {}
    if earlier:
        procedure = earlier.procedure
    elif "rule" not in fields:
        raise InputError("rule: is missing. Add a line such as `rule: rfb`.")
    else:
        with within("rule"):
            rule = rule_named(fields["rule"], folder)
        procedure, with_estimator = procedure_of(rule, fields.get("estimator"), folder)
    fixed = set_parameters(procedure, fields.get("set"), with_estimator)
    with within("tune"):
        tuned = tuned_ranges(fields.get("tune"), procedure, notes)
        if both := [name for name in tuned if name in fixed]:
            raise InputError(f"{both[0]}: is in both `set` and `tune`. Remove it from one.")
        if IN_YEAR in procedure.rule.parameters and IN_YEAR.name in tuned:
            raise InputError("in_year: changes what is observed. Set it, or sweep over it.")
    given = fixed.keys() | tuned.keys()
    if earlier:
        standing = {name: x for name, x in earlier.parameters.items() if name not in given}
        with within("tuned"):
            standing = checked(standing, procedure.offered.values())
        earlier, fixed = earlier._replace(parameters=standing), standing | fixed
    with within("set"):
        check_one_trigger(procedure.offered.values(), fixed, tuned)
    ranges = {name: along.values for name, along in tuned.items()}
    procedure = procedure.with_values({name: (x,) for name, x in fixed.items()} | ranges)
    notes += procedure.cautions(fixed, ranges, given)
    return Candidate(procedure, defaults(procedure.parameters) | fixed, tuned, earlier)
