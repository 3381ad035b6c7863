"""From a user's `rule` and `estimator` to a procedure."""

from collections.abc import Mapping
from pathlib import Path

from mseopt.errors import InputError, known_name, within
from mseopt.procedures.estimators import ESTIMATORS
from mseopt.procedures.estimators.estimator import Estimator
from mseopt.procedures.procedure import Procedure, usual_estimator
from mseopt.procedures.rules import RULES
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.procedures.rules.user import read_rule
from mseopt.settings import Values, checked, in_lower_case, keyed


def rule_named(name: object, folder: Path) -> HarvestRule:
    """Finds a built-in rule by its name, or reads a user's rule file."""
    if isinstance(name, str) and name.lower().endswith(".py"):
        return read_rule(folder / name)
    return RULES[known_name(name, RULES, "rule")]


def procedure_of(rule: HarvestRule, estimator: object, folder: Path) -> tuple[Procedure, Values]:
    """Joins a rule to a user's `estimator`: a name, a mapping of settings, or None for the usual
    one. Also returns any parameters that stand among those settings."""
    if estimator is None:
        with within("rule"):
            return Procedure(usual_estimator(rule.name), rule), {}
    with within("estimator"):
        fields = in_lower_case(estimator if isinstance(estimator, Mapping) else {"name": estimator})
        kind = ESTIMATORS[known_name(fields.pop("name", None), ESTIMATORS, "name")]
        tunable = [p.name for p in kind.parameters]
        fields = keyed(fields, [*kind.setting_names(), *tunable], f"{kind.name} setting")
        chosen = {name: fields.pop(name) for name in tunable if name in fields}
        procedure = Procedure(kind.configured(fields, folder), rule)
        if idle := chosen.keys() - procedure.offered.keys():
            raise InputError(f"{min(idle)}: has no effect on {rule.name}. Remove it.")
        return procedure, checked(chosen, procedure.parameters)


def set_parameters(procedure: Procedure, given: object, with_estimator: Values) -> Values:
    """Checks a user's `set`, and adds the parameters that were given under `estimator`."""
    with within("set"):
        fixed = checked(given, procedure.offered.values(), f"{procedure.name} parameter")
        if both := fixed.keys() & with_estimator:
            raise InputError(f"{min(both)}: is also given under `estimator`. Keep one.")
    return fixed | with_estimator


def estimator_of(rule: str, named: object) -> Estimator:
    """Finds a stored procedure's kind of estimator. Without a name it is the rule's usual one."""
    return ESTIMATORS[str(named)] if named else usual_estimator(rule)
