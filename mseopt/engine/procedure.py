"""A management procedure as the year loop takes it: kernels, and records that point to them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mseopt.engine import tables
from mseopt.engine.estimator_kernel import CompiledEstimator
from mseopt.engine.rule_kernel import compiled_rule, parameter_record
from mseopt.engine.user_kernel import compiled_user_rule
from mseopt.observations.at_age import Design
from mseopt.parameters import as_numbers
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules.user import UserRule


class CompiledProcedure:
    def __init__(self, procedure: Procedure, design: Design) -> None:
        rule, needs = procedure.rule, procedure.needs
        self._rule = (compiled_user_rule if isinstance(rule, UserRule) else compiled_rule)(
            rule, procedure.reading
        )
        self._declared, self._parameter_record = rule.parameters, parameter_record(rule.parameters)
        form, forecasts = procedure.estimator.prepare(design), rule.control != "catch"
        self._estimator = form and CompiledEstimator(procedure.estimator, form, design, forecasts)
        figures = {
            "rule": self._rule.address,
            "control": tables.BY_CATCH if form else _control(procedure),
            "look_back": needs.look_back,
            "lengths": _lengths_read(procedure),
            "in_year": needs.in_year,
            "needs_status": "status" in needs,
        }
        self.record, self.estimator_record = tables.one_record(tables.PROCEDURE, figures), None
        if estimator := self._estimator:
            figures = {
                "estimate": estimator.estimate.address,
                "forecast": estimator.forecast.address if estimator.forecast else 0,
                "offset": self._parameter_record.itemsize,
                "at_age_rows": np.prod(design.shape_at_age),
                "rows_before": np.prod(design.shape_at_age) * design.years_before,
            }
            self.estimator_record = tables.one_record(tables.ESTIMATOR, figures)

    def packed(self, parameters: Mapping[str, Any]) -> np.ndarray:
        """The rule's parameters and then the estimator's, as bytes."""
        values = tuple(as_numbers(self._declared, parameters).values())
        own = np.array([values or (0,)], self._parameter_record).view(np.uint8)
        if not self._estimator:
            return own
        return np.concatenate([own, np.frombuffer(self._estimator.packed(parameters), np.uint8)])


def _lengths_read(procedure: Procedure) -> int:
    needs = procedure.needs
    if "length" not in needs and not isinstance(procedure.rule, UserRule):
        return tables.NO_LENGTH
    return tables.LAST_LENGTH if needs.last_length_only else tables.EVERY_LENGTH


def _control(procedure: Procedure) -> int:
    if procedure.rule.control == "catch":
        return tables.BY_CATCH
    return tables.BY_CATCH_AT_F if "catch_at_f" in procedure.needs else tables.BY_F
