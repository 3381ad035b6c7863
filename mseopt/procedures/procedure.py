"""A management procedure: an estimator, the harvest rule that reads it, and any limits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from mseopt.errors import InputError
from mseopt.observations.needs import Needs
from mseopt.parameters import INDEX_LAG, Parameter
from mseopt.procedures.estimators import ESTIMATORS
from mseopt.procedures.estimators.estimator import Estimator
from mseopt.procedures.limits import LIMITS
from mseopt.procedures.limits.catch_limit import CatchLimit
from mseopt.procedures.rules import RULES
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.procedures.rules.parameters import IN_YEAR, TARGET, reads_with
from mseopt.procedures.state import ESTIMATE, INDEX, Reading
from mseopt.settings import Value, Values, defaults

# The other rules are empirical, unless a job names an estimator.
USUAL_ESTIMATORS = {"ices-msy": "shortcut", "spict": "spict"}
LISTED_FIRST = {"spict": ("fractile", "trigger", "limit", "ramp_from_limit")}  # as stores have them
Ranges = Mapping[str, Sequence[Value]]  # the values that each tuned parameter may take
ANSWERS = {"f": "an F", "f/fmsy": "a share of Fmsy"}


@dataclass(frozen=True)
class Procedure:
    estimator: Estimator
    rule: HarvestRule
    given: frozenset[str] = frozenset()  # the `only_if_given` parameters that are set or tuned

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
    def own_parameters(self) -> dict[str, Parameter]:
        """The parameters of its estimator and its rule. One `index_lag` serves both."""
        of_estimator = self.estimator.parameters_for(self.rule.needs, self.rule.control)
        by_name = {p.name: p for p in (*of_estimator, *self.rule.parameters)}
        return {name: by_name[name] for name in (*LISTED_FIRST.get(self.name, ()), *by_name)}

    @cached_property
    def offered(self) -> dict[str, Parameter]:
        """All the parameters that a user may set or tune, with those of the limits."""
        of_limits = [p for limit in self._possible_limits() for p in limit.parameters]
        own = self.own_parameters
        return own | {p.name: p for p in of_limits if p.name not in own}

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters that it runs with, and that a store keeps."""
        return tuple(
            p for p in self.offered.values() if not p.only_if_given or p.name in self.given
        )

    @cached_property
    def limits(self) -> tuple[CatchLimit, ...]:
        names = {p.name for p in self.parameters}
        return tuple(
            x for x in self._possible_limits() if any(p.name in names for p in x.parameters)
        )

    @property
    def limit_parameters(self) -> tuple[Parameter, ...]:
        """All that its limits read. One that is not among `parameters` stays at its default."""
        return tuple(self.offered[p.name] for limit in self.limits for p in limit.parameters)

    def _possible_limits(self) -> list[CatchLimit]:
        """A limit needs a catch. A user's rule with a parameter of its name applies it itself."""
        if not self.rule.fishes or (self.rule.control != "catch" and not self.estimator.fitted_to):
            return []
        taken = {p.name for p in self.rule.parameters if self.rule.is_users}
        return [x for x in LIMITS if not any(p.name in taken for p in x.parameters)]

    def with_values(self, choices: Mapping[str, Collection[Value]]) -> "Procedure":
        """Returns it as it is when these parameters are given, each with the values that it may
        take. Some of them change what must be observed."""
        needs = self.rule.needs
        if IN_YEAR in self.rule.parameters and any(choices.get(IN_YEAR.name, ())):
            needs = replace(needs, in_year=True)
        if TARGET in self.rule.parameters and None not in choices.get(TARGET.name, [None]):
            needs = replace(needs, reads=tuple(x for x in needs.reads if x != "harvest_rate"))
        given = frozenset(name for name in choices if self.offered[name].only_if_given)
        return Procedure(self.estimator, replace(self.rule, needs=needs), given)

    def cautions(self, fixed: Values, tuned: Ranges, given: Collection[str]) -> list[str]:
        """Warns of given parameters and settings that have no effect, or that look like slips.

        `given` names the parameters that the user wrote, and that were not taken from a store.
        """
        usual, values = defaults(self.offered.values()), self.at_their_highest(fixed, tuned)
        warnings = [warning for limit in self.limits for warning in limit.warnings(fixed)]
        for name, parameter in self.offered.items():
            is_chosen = name in tuned or (name in given and values[name] != usual[name])
            if is_chosen and (why := self.rule.ignores.get(name) or parameter.why_idle(values)):
                warnings.append(
                    f"{'tune' if name in tuned else 'set'}: {name} has no effect {why}."
                )
        lags = {name: min(x, key=lambda v: v or 0) for name, x in tuned.items()}
        return warnings + self.estimator.cautions(self.rule.needs, self.rule.control, values | lags)

    def at_their_highest(self, fixed: Values, tuned: Ranges) -> Values:
        """Returns all parameters, with the tuned ones where they switch on all that they can."""
        highest = {name: max(x, key=lambda v: v or 0) for name, x in tuned.items()}
        may_be_none = {
            name: None for name, x in tuned.items() if None in x and self.offered[name].measures
        }
        return defaults(self.offered.values()) | fixed | highest | may_be_none

    def needs_with(self, parameters: Values) -> Needs:
        """Returns what its advice really depends on, with these parameters."""
        if self.rule.is_users:  # its code may do anything with the index
            return replace(self.needs, reads=(*self.needs.reads, "lowest_index", "index_unit"))
        values = defaults(self.offered.values()) | parameters
        reads = reads_with(values, self.needs.reads)
        in_units = [p for p in self.offered.values() if p.measures in ("index", "harvest rate")]
        if any(values[p.name] and not p.why_idle(values) for p in in_units):
            reads.add("index_unit")
        return replace(self.needs, reads=tuple(sorted(reads)))

    def scales(self, of_stock: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        """Returns the usual ranges of a stock's quantities, with the index as the rule reads it."""
        return {**of_stock, **({"index": (0.1, 2.0)} if self.estimator.is_relative else {})}

    def named_estimator(self) -> dict[str, object] | None:
        """Its estimator as a store keeps it, or None if that is the rule's usual one."""
        if self.estimator == usual_estimator(self.name):
            return None
        return {"name": self.estimator.name} | self.estimator.resolved()

    @cached_property
    def needs(self) -> Needs:
        needs = self.estimator.needs(self.rule.needs, self.rule.control)
        return replace(needs, estimated=bool(self.estimator.fitted_to))

    @property
    def seconds_per_advice(self) -> float:
        """Roughly what one advice costs in one replicate."""
        return self.estimator.seconds_per_fit

    @property
    def reading(self) -> Reading:
        if not self.estimator.fitted_to:
            return Reading(INDEX, self.needs.in_year)
        return Reading(ESTIMATE, self.rule.reads_the_advised_year)

    def interval(self, parameters: Mapping[str, Value]) -> int:
        """The number of time steps between advice."""
        return int(parameters.get("interval") or self.rule.interval)


def _why_not(estimator: Estimator, rule: HarvestRule) -> str | None:
    needs = rule.needs
    if estimator.name == "none":  # an F can then be applied perfectly, if it rests on no estimate
        is_apt = rule.control == "catch" or (rule.control == "f" and "index" not in needs)
        return None if is_apt else f"{ANSWERS[rule.control]} needs an estimator, such as sam"
    if "index" not in needs and not ("status" in needs and estimator.fitted_to):
        return "it reads no estimate"
    if rule.control not in ("catch", estimator.forecasts):
        return f"that cannot turn {ANSWERS[rule.control]} into a catch"
    if estimator.fitted_to and "harvest_rate" in needs:
        return "its target is a catch for each unit of the survey"
    if estimator.is_relative and needs.in_year and needs.index == "total":
        return "it needs the biomass in tonnes, and not over Bmsy"
    return None


def usual_estimator(rule: str) -> Estimator:
    return ESTIMATORS[USUAL_ESTIMATORS.get(rule, "none")]


PROCEDURES = {name: Procedure(usual_estimator(name), rule) for name, rule in RULES.items()}
