"""A management procedure: an estimator, and the harvest rule that reads it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from mseopt.errors import InputError, known_name, within
from mseopt.observations.needs import Needs
from mseopt.parameters import INDEX_LAG, Parameter
from mseopt.procedures.estimators import ESTIMATORS
from mseopt.procedures.estimators.estimator import Estimator
from mseopt.procedures.rules import RULES
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.procedures.rules.parameters import IN_YEAR, TARGET, check_one_trigger
from mseopt.procedures.rules.user import read_rule
from mseopt.procedures.state import ESTIMATE, INDEX, Reading
from mseopt.settings import checked, keyed, listed

# The other rules are empirical, unless a job names an estimator.
USUAL_ESTIMATORS = {"ices-msy": "shortcut", "spict": "spict"}
LISTED_FIRST = {"spict": ("fractile", "trigger", "limit", "ramp_from_limit")}  # as stores have them
ANSWERS = {"f": "an F", "f/fmsy": "a share of Fmsy"}


@dataclass(frozen=True)
class Procedure:
    estimator: Estimator
    rule: HarvestRule
    left_out: frozenset[str] = frozenset()  # of the parameters that count only if they are given

    def __post_init__(self) -> None:
        if why := _why_not(self.estimator, self.rule):
            raise InputError(f"{self.name} cannot work with {self.estimator.name}, because {why}.")
        self.estimator.check_rule(self.rule.needs, self.rule.control)
        own = {p.name for p in self.estimator.parameters if p is not INDEX_LAG}
        if both := own & {p.name for p in self.rule.parameters}:
            raise InputError(
                f"{self.name} and {self.estimator.name} both have a parameter {min(both)}."
            )

    @property
    def name(self) -> str:
        return self.rule.name

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """One `index_lag` serves both."""
        of_estimator = self.estimator.parameters_for(self.rule.needs, self.rule.control)
        declared = (*of_estimator, *self.rule.parameters)
        by_name = {p.name: p for p in declared if p.name not in self.left_out}
        return tuple(
            by_name[name] for name in dict.fromkeys((*LISTED_FIRST.get(self.name, ()), *by_name))
        )

    @property
    def optional_names(self) -> frozenset[str]:
        return frozenset(p.name for p in self.parameters if p.only_if_given)

    def as_given(self, to_set: object, to_tune: object = None) -> "Procedure":
        """With the parameters, and the needs, that this `set` and this `tune` leave it."""
        kind, names = f"{self.name} parameter", [p.name for p in self.parameters]
        with within("set"):
            fixed = checked(to_set, self.parameters, kind)
        with within("tune"):
            ranges = keyed(to_tune, names, kind) if isinstance(to_tune, Mapping) else {}
            if to_tune and not ranges:
                ranges = {known_name(name, names, kind): None for name in listed(to_tune)}
        with within("set"):
            check_one_trigger(self.parameters, fixed, ranges)
        if IN_YEAR in self.parameters and IN_YEAR.name in ranges:
            raise InputError("tune: in_year: changes what is observed. Set it, or sweep over it.")
        rule = self.rule.timed_by(fixed)
        values = listed(ranges.get(TARGET.name) or fixed.get(TARGET.name))
        if TARGET in rule.parameters and not {str(v).lower() for v in values} & {"none", "null"}:
            reads = tuple(name for name in rule.needs.reads if name != "harvest_rate")
            rule = replace(rule, needs=replace(rule.needs, reads=reads))
        return replace(self, rule=rule, left_out=self.optional_names.difference(fixed, ranges))

    def named_estimator(self) -> dict[str, Any] | None:
        """As a store keeps it; or None, if it is the rule's usual one."""
        if self.estimator == usual_estimator(self.rule):
            return None
        return {"name": self.estimator.name} | self.estimator.resolved()

    @cached_property
    def needs(self) -> Needs:
        return self.estimator.needs(self.rule.needs, self.rule.control)

    @property
    def fits_a_model(self) -> bool:
        return self.estimator.fits_a_model

    @property
    def reading(self) -> Reading:
        """What the rule reads as its index."""
        if not self.fits_a_model:
            return Reading(INDEX, self.needs.in_year)
        return Reading(ESTIMATE, self.rule.reads_the_advised_year)

    def interval(self, parameters: Mapping[str, Any]) -> int:
        """Time steps between advice."""
        return parameters.get("interval", self.rule.interval)


def _why_not(estimator: Estimator, rule: HarvestRule) -> str | None:
    needs = rule.needs
    if estimator.name == "none":  # an F can then be applied perfectly, if it rests on no estimate
        is_apt = rule.control == "catch" or (rule.control == "f" and "index" not in needs)
        return None if is_apt else f"{ANSWERS[rule.control]} needs an estimator, such as sam"
    if "index" not in needs and not ("status" in needs and estimator.fits_a_model):
        return "it reads no estimate"
    if rule.control not in ("catch", estimator.forecasts):
        return f"that cannot turn {ANSWERS[rule.control]} into a catch"
    if estimator.fits_a_model and "harvest_rate" in needs:
        return "its target is a catch for each unit of the survey"
    if estimator.is_relative and needs.in_year and needs.index == "total":
        return "it needs the biomass in tonnes, and not over Bmsy"
    return None


def usual_estimator(rule: HarvestRule) -> Estimator:
    return ESTIMATORS[USUAL_ESTIMATORS.get(rule.name, "none")]


PROCEDURES = {name: Procedure(usual_estimator(rule), rule) for name, rule in RULES.items()}


def rule_named(name: object, folder: Path) -> HarvestRule:
    """By a built-in rule's name, or by a user's rule file."""
    if isinstance(name, str) and name.lower().endswith(".py"):
        return read_rule(folder / name)
    return RULES[known_name(name, RULES, "rule")]


def estimator_fields(given: object) -> dict[str, Any]:
    """A job's `estimator` as a mapping, also if it is only a name."""
    if isinstance(given, Mapping):
        return {str(key).lower(): value for key, value in given.items()}
    return {"name": given}


def procedure_of(
    rule: HarvestRule, given: object, folder: Path
) -> tuple[Procedure, dict[str, Any]]:
    """`given` is a job's `estimator`, if any. Also returns the parameters among its settings."""
    if given is None:
        with within("rule"):
            return Procedure(usual_estimator(rule), rule), {}
    fields = estimator_fields(given)
    with within("estimator"):
        kind = ESTIMATORS[known_name(fields.pop("name", None), ESTIMATORS, "name")]
        tunable = [p.name for p in kind.parameters]
        fields = keyed(fields, [*kind.setting_names(), *tunable], f"{kind.name} setting")
        chosen = {name: fields.pop(name) for name in tunable if name in fields}
        procedure = Procedure(kind.configured(fields, folder), rule)
        for name in sorted(chosen.keys() - {p.name for p in procedure.parameters}):
            raise InputError(f"{name}: has no effect on {rule.name}. Remove it.")
        return procedure, checked(chosen, procedure.parameters)


def estimator_of(job: Mapping[str, Any]) -> str:
    """Its name, from a job as a store keeps it."""
    return job.get("estimator", {}).get("name") or USUAL_ESTIMATORS.get(job["rule"], "none")
