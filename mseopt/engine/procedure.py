"""A management procedure as the year loop takes it: kernels, and records that point to them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mseopt.engine import tables
from mseopt.engine.callback import PythonEstimator
from mseopt.engine.estimator_kernel import CompiledEstimator
from mseopt.engine.rule_kernel import compiled_rule, parameter_record
from mseopt.engine.user_kernel import compiled_user_rule
from mseopt.estimators.estimator import Compiled
from mseopt.observations.at_age import Design
from mseopt.parameters import as_numbers
from mseopt.procedures import Procedure
from mseopt.rules.user import UserRule


class CompiledProcedure:
    def __init__(
        self, procedure: Procedure, design: Design, check_stop: Callable[[], None]
    ) -> None:
        rule, needs = procedure.rule, procedure.needs
        self._rule = (compiled_user_rule if isinstance(rule, UserRule) else compiled_rule)(
            rule, procedure.reading
        )
        self._estimator = estimator = _estimator_kernels(procedure, design, check_stop)
        self._declared = (*rule.parameters, *procedure.estimator.parameters)
        self._parameter_record = parameter_record(self._declared)
        forecast = estimator.forecast if estimator and rule.control != "catch" else None
        figures = {
            "rule": self._rule.address,
            "control": tables.BY_CATCH if forecast else _control(procedure),
            "look_back": needs.look_back,
            "lengths": _lengths_read(procedure),
            "in_year": needs.in_year,
            "needs_status": "status" in needs,
        }
        self.record, self.estimator_record = tables.one_record(tables.PROCEDURE, figures), None
        if estimator:
            figures = {
                "estimate": estimator.estimate.address,
                "forecast": forecast.address if forecast else 0,
                "offset": 8 * len(rule.parameters),
                "at_age_rows": design.fleets * design.ages,
                "state_rows": estimator.state_rows,
            }
            self.estimator_record = tables.one_record(tables.ESTIMATOR, figures)

    def packed(self, parameters: Mapping[str, Any]) -> np.ndarray:
        """The rule's parameters and then the estimator's, as bytes."""
        values = tuple(as_numbers(self._declared, parameters).values())
        return np.array([values or (0,)], self._parameter_record).view(np.uint8)

    def raise_any_error(self) -> None:
        """One that this thread's last projection met in Python."""
        if self._estimator:
            self._estimator.raise_any_error()


def _estimator_kernels(
    procedure: Procedure, design: Design, check_stop: Callable[[], None]
) -> CompiledEstimator | PythonEstimator | None:
    estimator, in_year = procedure.estimator, procedure.needs.in_year
    form, record = estimator.prepare(design), parameter_record(estimator.parameters)
    if isinstance(form, Compiled):
        return CompiledEstimator(form, record, design, in_year)
    return form and PythonEstimator(form, record, in_year, check_stop)


def _lengths_read(procedure: Procedure) -> int:
    needs = procedure.needs
    if "length" not in needs and not isinstance(procedure.rule, UserRule):
        return tables.NO_LENGTH
    return tables.LAST_LENGTH if needs.last_length_only else tables.EVERY_LENGTH


def _control(procedure: Procedure) -> int:
    if procedure.rule.control == "catch":
        return tables.BY_CATCH
    return tables.BY_CATCH_AT_F if "catch_at_f" in procedure.needs else tables.BY_F
