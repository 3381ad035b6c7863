"""A job's procedure, with the parameters that it sets and tunes."""

from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mseopt.errors import InputError, within
from mseopt.job.ranges import Range, tuned_ranges
from mseopt.job.set_up import check_use, reference_years, set_up_in, with_years
from mseopt.job.tuned import Tuned
from mseopt.observations.real.keys import Keys
from mseopt.operating_models.model import OperatingModel
from mseopt.procedures.choosing import procedure_of, rule_named, set_parameters
from mseopt.procedures.decision_tree import LAST_RESORT, empirical_rule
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
    fields: Mapping[str, object],
    earlier: Tuned | None,
    folder: Path,
    notes: list[str],
    models: Sequence[OperatingModel] = (),
) -> Candidate:
    """Reads a job's `rule`, `estimator`, `set` and `tune`. They win over an earlier optimum, and
    that over any trigger or target in the stock file of the `models`."""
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
    fixed = _from_the_stock(procedure, models, fixed.keys() | tuned.keys()) | fixed
    with within("set"):
        check_one_trigger(procedure.offered.values(), fixed, tuned)
    ranges = {name: along.values for name, along in tuned.items()}
    procedure = procedure.with_values({name: (x,) for name, x in fixed.items()} | ranges)
    notes += procedure.cautions(fixed, ranges, given)
    return Candidate(procedure, defaults(procedure.parameters) | fixed, tuned, earlier)


def _from_the_stock(
    procedure: Procedure, models: Sequence[OperatingModel], taken: Container[str]
) -> Values:
    """Returns the parameters that the stock files give outright."""
    each = [model.rule_parameters() for model in models]
    names = {name for given in each for name in given if name not in taken}
    if "itrigger" in names - procedure.offered.keys() and "trigger_buffer" in procedure.offered:
        raise InputError(f"itrigger: {procedure.name} has no such parameter. Give itrigger_years.")
    found: Values = {}
    for name in sorted(names & procedure.offered.keys()):
        if len(values := {given.get(name) for given in each}) > 1:
            raise InputError(f"{name}: differs between the stocks. Use `sweep`, or give its years.")
        found[name] = values.pop()
    return found


def generic_candidate(
    models: Sequence[OperatingModel], others: Sequence[OperatingModel] = ()
) -> Candidate | None:
    """Returns the rule that ICES's guidance gives these stocks, if they have their own data. Where
    that differs between them, or their data or the `others`' cannot serve it, it is ICES's last
    resort."""
    keys = [Keys(model.advice_keys()) for model in models]
    if not all("index" in each for each in keys):
        return None
    names = {empirical_rule(each)[0] for each in keys}
    for name in (*(names if len(names) == 1 else ()), LAST_RESORT):
        with suppress(InputError):
            candidate = parse_procedure({"rule": name}, None, Path(), [], models)
            for model in (*models, *others):
                model.check_needs(candidate.procedure.needs, name)
            return candidate
    return None
