"""Compiles a procedure's chain into one kernel, which the year loop calls by its address.

So the year loop is compiled once, and knows no procedure. A built-in rule and the limits are
compiled into the chain. A user's rule and an estimator are kernels that the chain calls in turn.
"""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from mseopt.engine import tables
from mseopt.engine.estimator_kernel import CompiledEstimator
from mseopt.engine.kernels import Kernel, addressable_step, on_lanes, parameter_record
from mseopt.engine.user_kernel import compiled_user_rule
from mseopt.observations.at_age import Design
from mseopt.parameters import Numbers, as_numbers
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.chain import Parts, RuleStep, Step, chain_of
from mseopt.procedures.limits.catch_limit import Apply
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules.user import UserRule
from mseopt.procedures.state import ANSWERED, Reader, Reading, seen_reader
from mseopt.settings import Value
from mseopt.simd.calling import UNSET, call, record_at
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import Column, any_lane, column, looking_back, row_of

# These end the chain's record: each kernel that it calls, and the byte at which the parameters of
# a user's rule and of the estimator follow that record.
LINKS = ("users_rule_kernel", "estimate_kernel", "forecast_kernel", "users_rule_at", "estimator_at")
# Each chain's copy of `_on_lanes` gets its own value for these.
CHAIN: Step = UNSET
RECORD: np.dtype = UNSET


class CompiledProcedure:
    def __init__(self, procedure: Procedure, design: Design) -> None:
        rule, form = procedure.rule, procedure.estimator.prepare(design)
        forecasts = form is not None and rule.control != "catch"
        estimator = form and CompiledEstimator(procedure.estimator, form, design, forecasts)
        users = compiled_user_rule(rule, procedure.reading) if isinstance(rule, UserRule) else None
        compiled_in = (*procedure.limit_parameters, *(() if users else rule.parameters))
        self._of_chain = list({p.name: p for p in compiled_in}.values())
        self._of_users_rule = rule.parameters if users else ()
        record = np.dtype(parameter_record(self._of_chain).descr + [(x, np.int64) for x in LINKS])
        users_record = parameter_record(self._of_users_rule)
        self._record = np.dtype([("chain", record), ("users_rule", users_record)])
        kernels = (users, estimator and estimator.estimate, estimator and estimator.forecast)
        addresses = (kernel.address if kernel else 0 for kernel in kernels)
        self._links = (*addresses, record.itemsize, self._record.itemsize)
        self._estimator = estimator
        chain = _compiled_chain(
            None if users else rule.advise,
            tuple(limit.apply for limit in procedure.limits),
            procedure.reading,
            record,
            estimates=form is not None,
            forecasts=forecasts,
        )
        figures = {
            "chain": chain.address,
            "control": tables.BY_CATCH if form else _control(procedure),
            "lengths": lengths_read(procedure),
            "in_year": procedure.needs.in_year,
            "needs_status": "status" in procedure.needs or rule.is_users,
        }
        self.record = tables.one_record(tables.PROCEDURE, figures)

    def packed(self, parameters: Mapping[str, Value]) -> np.ndarray:
        """Returns the parameters of the chain, of a user's rule and of the estimator, as bytes."""
        of_chain = tuple(as_numbers(self._of_chain, parameters).values()) or (0,)
        of_users_rule = tuple(as_numbers(self._of_users_rule, parameters).values()) or (0,)
        own = np.array([(of_chain + self._links, of_users_rule)], self._record).view(np.uint8)
        if not self._estimator:
            return own
        return np.concatenate([own, np.frombuffer(self._estimator.packed(parameters), np.uint8)])


def lengths_read(procedure: Procedure) -> int:
    """A user's rule gets every series, since what it reads cannot be known for sure."""
    needs = procedure.needs
    if "length" not in needs and not procedure.rule.is_users:
        return tables.NO_LENGTH
    return tables.LAST_LENGTH if needs.last_length_only else tables.EVERY_LENGTH


def _control(procedure: Procedure) -> int:
    if procedure.rule.control == "catch":
        return tables.BY_CATCH
    return tables.BY_CATCH_AT_F if "catch_at_f" in procedure.needs else tables.BY_F


@cache
def _compiled_chain(
    advise: Callable | None,  # None for a user's rule
    limits: tuple[Apply, ...],
    reading: Reading,
    record: np.dtype,
    estimates: bool,
    forecasts: bool,
) -> Kernel:
    see = inlined(seen_reader(looking_back, looking_back, row_of, reading))
    parts = Parts(
        see=see,
        estimate=_estimate if estimates else None,
        rule=_built_in_rule(on_lanes(advise), see) if advise else _users_rule,
        forecast=_forecast if forecasts else None,
        limits=[on_lanes(limit) for limit in limits],
    )
    functions = [advise, *limits] if advise else list(limits)
    return addressable_step(
        _on_lanes,
        {"CHAIN": chain_of(parts, on_lanes, any_lane), "RECORD": record},
        functions,
        (reading, record, estimates, forecasts),
    )


def _on_lanes(state: Column, span: int, now: int, parameters: int) -> None:
    CHAIN(column(state, 0), span, now, record_at(parameters, RECORD))


def _built_in_rule(advise: Callable, see: Reader) -> RuleStep:
    return inlined(lambda state, span, now, p: advise(see(state, span, now), p))


@on_lanes
def _users_rule(state: Column, span: int, now: int, p: Numbers) -> Answer:
    call(p.users_rule_kernel, state, span, now, p, p.users_rule_at)
    return answer_of(state[ANSWERED], ())


@inlined
def _estimate(state: Column, span: int, now: int, p: Numbers) -> None:
    call(p.estimate_kernel, state, span, now, p, p.estimator_at)


@inlined
def _forecast(state: Column, span: int, now: int, p: Numbers) -> None:
    call(p.forecast_kernel, state, span, now, p, p.estimator_at)
