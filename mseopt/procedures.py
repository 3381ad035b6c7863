"""A management procedure: an estimator, and the harvest rule that reads it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from mseopt.errors import InputError, known_name
from mseopt.estimators import ESTIMATORS
from mseopt.estimators.estimator import Estimator
from mseopt.observations.buffer import ESTIMATE, INDEX, Reading
from mseopt.observations.needs import Needs
from mseopt.parameters import Parameter
from mseopt.rules import RULES
from mseopt.rules.harvest_rule import HarvestRule
from mseopt.rules.user import read_rule


@dataclass(frozen=True)
class Procedure:
    estimator: Estimator
    rule: HarvestRule
    listed_first: tuple[str, ...] = ()  # of its parameters, whose order a store depends on

    def __post_init__(self) -> None:
        estimator, rule = self.estimator, self.rule
        # Where nothing is estimated, an F is applied perfectly.
        readable = {estimator.forecasts or "catch"} | ({"f"} if not self.fits_a_model else set())
        if rule.control not in readable:
            raise InputError(f"{rule.name} cannot work with the estimator {estimator.name}.")
        if both := {p.name for p in estimator.parameters} & {p.name for p in rule.parameters}:
            raise InputError(f"{rule.name} and {estimator.name} both have a parameter {min(both)}.")

    @property
    def name(self) -> str:
        return self.rule.name

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        by_name = {p.name: p for p in (*self.estimator.parameters, *self.rule.parameters)}
        return tuple(by_name[name] for name in dict.fromkeys((*self.listed_first, *by_name)))

    @cached_property
    def needs(self) -> Needs:
        return self.estimator.needs(self.rule.needs)

    @property
    def fits_a_model(self) -> bool:
        return self.estimator.fits_a_model

    @property
    def reading(self) -> Reading:
        """What the rule reads as its index."""
        return Reading(ESTIMATE if self.fits_a_model else INDEX, self.needs.in_year)

    def interval(self, parameters: Mapping[str, Any]) -> int:
        """Time steps between advice."""
        return parameters.get("interval", self.rule.interval)


# A job names a procedure by its rule. The rules that are not paired here are empirical.
PAIRED = (
    Procedure(ESTIMATORS["shortcut"], RULES["ices-msy"]),
    Procedure(
        ESTIMATORS["spict"], RULES["spict"], ("fractile", "trigger", "limit", "ramp_from_limit")
    ),
)


def procedure_for(rule: HarvestRule) -> Procedure:
    paired = next((each for each in PAIRED if each.rule is rule), None)
    return paired or Procedure(ESTIMATORS["none"], rule)


PROCEDURES = {name: procedure_for(rule) for name, rule in RULES.items()}


def procedure_named(name: object, folder: Path) -> Procedure:
    """By a built-in rule's name, or by a user's rule file."""
    if isinstance(name, str) and name.lower().endswith(".py"):
        return procedure_for(read_rule(folder / name))
    return PROCEDURES[known_name(name, PROCEDURES, "rule")]
