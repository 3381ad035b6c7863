"""A job's procedure, with the parameters that it sets and tunes."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mseopt.errors import InputError, within
from mseopt.job.ranges import Range, tuned_ranges
from mseopt.procedures.choosing import procedure_of, rule_named, set_parameters
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules.parameters import IN_YEAR, check_one_trigger
from mseopt.settings import Values, defaults


class Candidate(NamedTuple):
    procedure: Procedure
    default: Values  # the procedure's own values, with `set` applied
    tuned: dict[str, Range]


def parse_procedure(fields: Mapping[str, object], folder: Path, notes: list[str]) -> Candidate:
    """Reads a job's `rule`, `estimator`, `set` and `tune`."""
    if "rule" not in fields:
        raise InputError("rule: is missing. Add a line such as `rule: rfb`.")
    with within("rule"):
        rule = rule_named(fields["rule"], folder)
    procedure, with_estimator = procedure_of(rule, fields.get("estimator"), folder)
    fixed = set_parameters(procedure, fields.get("set"), with_estimator)
    with within("tune"):
        tuned = tuned_ranges(fields.get("tune"), procedure, notes)
        if both := [name for name in tuned if name in fixed]:
            raise InputError(f"{both[0]}: is in both `set` and `tune`. Remove it from one.")
        if IN_YEAR in rule.parameters and IN_YEAR.name in tuned:
            raise InputError("in_year: changes what is observed. Set it, or sweep over it.")
    with within("set"):
        check_one_trigger(procedure.offered.values(), fixed, tuned)
    ranges = {name: along.values for name, along in tuned.items()}
    procedure = procedure.with_values({name: (x,) for name, x in fixed.items()} | ranges)
    notes += procedure.cautions(fixed, ranges)
    return Candidate(procedure, defaults(procedure.parameters) | fixed, tuned)
