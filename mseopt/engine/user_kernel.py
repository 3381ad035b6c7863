"""Compiles a user's rule, which is written for one replicate at a time and may use `if`.

It is never cached, since the file may read figures from elsewhere as it runs.
"""

import ast
import math
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numba
import numpy as np
from numba import types

from mseopt.engine.kernels import Kernel, parameter_record
from mseopt.errors import InputError
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers
from mseopt.procedures import components
from mseopt.procedures.rules.user import UserRule
from mseopt.procedures.state import ANSWERED, Reading, replicate_reader, rows_before_ages
from mseopt.simd.calling import SIGNATURE, compile_helpers, record_at
from mseopt.simd.lanes import WIDTH

CHECKED = {"error_model": "numpy", "boundscheck": True}
SEEN = ", ".join(Seen._fields)


@cache
def compiled_user_rule(rule: UserRule, reading: Reading) -> Kernel:
    record, read_seen = parameter_record(rule.parameters), replicate_reader(reading)
    advise = _compiled_advise(
        rule, read_seen(np.zeros((rows_before_ages(3), 2))[:, 0], 3, 1), record
    )
    compile_helpers(read_seen, _is_checked)
    see, rows = numba.njit(read_seen), numba.njit(rows_before_ages)

    @numba.njit
    def attempt(seen: Seen, parameters: Numbers) -> float:
        try:
            return advise(seen, parameters)
        except Exception:  # the year loop stops at NaN, and Python then finds the line
            return math.nan

    def on_each_lane(address: int, span: int, now: int, parameters: int) -> None:
        state = numba.carray(address, (rows(span, 1), WIDTH), np.float64)
        for lane in range(WIDTH):
            seen = see(state[:, lane], span, now)
            state[ANSWERED, lane] = attempt(seen, record_at(parameters, record))

    return numba.cfunc(SIGNATURE)(on_each_lane)


def _is_checked(helper: Callable) -> bool:
    """The built-in rules' components must still work on lanes afterwards."""
    return helper.__module__ != components.__name__


def _compiled_advise(rule: UserRule, example: Seen, record: np.dtype) -> Callable:
    signature = (numba.typeof(example), numba.from_dtype(record))
    code = rule.advise.__code__
    try:
        compile_helpers(rule.advise, _is_checked)
        advise = numba.njit(**CHECKED)(rule.advise)
        advise.compile(signature)
    except Exception as error:
        raise InputError(_explain(f"{type(error).__name__}: {error}", rule)) from None
    if not isinstance(advise.nopython_signatures[0].return_type, types.Float | types.Integer):
        raise InputError(
            f"{code.co_filename}: line {code.co_firstlineno}: {code.co_name} must return one "
            "number, the catch, on every path."
        )
    return advise


def _explain(report: str, rule: UserRule) -> str:
    """The line and the cause, out of numba's long report. The innermost place comes first."""
    file, source, report = rule.file, rule.text, re.sub(r"\x1b\[[\d;]*m", "", report)
    causes = (
        (r"(?:Field|KeyError:) \W*(\w+)", "the rule declares no parameter {}"),
        (r"Unknown attribute '(\w+)' of type Seen", "`seen` has no {}. It has: " + SEEN),
        (r"name '(\w+)' is not defined", "{} is not defined"),
        (r"Untyped global name '(\w+)'", "a compiled rule cannot use {}"),
        (r"(getitem)\(.*array.*float64\)", "a position in a series must be whole: declare it int"),
        (r"(setitem)\(readonly", "observations cannot be changed. Keep notes in seen.memory[0]"),
        (r">>> (.*)", "cannot compile {}"),
        (r"(?m)^(?!.*Failed in)(\S.*)", "cannot compile this: {}"),
    )
    word, cause = next(
        (m[1][:200], text) for form, text in causes if (m := re.search(form, report))
    )
    name = re.escape(Path(file).name)
    if place := re.search(rf'{name}", line (\d+)|{name} \((\d+)\)', report):
        line = int(place[1] or place[2])
    else:  # numba gives no place for an unknown name
        uses = (
            n
            for n in ast.walk(ast.parse(source))
            if word in (vars(n).get("id"), vars(n).get("attr"))
        )
        line = min((vars(n)["lineno"] for n in uses), default=rule.advise.__code__.co_firstlineno)
    return f"{file}: line {line}: {cause.format(word)}."
