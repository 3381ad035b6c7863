"""A user's own rule: a Python file that defines RULE. The file is code, and it runs."""

import ast
import hashlib
import inspect
import keyword
import sys
import textwrap
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

import numpy as np

from mseopt.errors import InputError, known_name, within
from mseopt.formats.text import read_text
from mseopt.observations.needs import INDEX_KINDS, Needs
from mseopt.observations.seen import OBSERVED_STEPS, Seen
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.rules import RULES
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.rule import FURTHER, Parameter, Rule
from mseopt.settings import Value

MOST_BYTES = 200_000
BUILT_IN_ONLY = ("knows_reference_points", "fits_a_model")


@dataclass(frozen=True, kw_only=True)
class UserRule(HarvestRule):
    file: str
    text: str

    def __reduce__(self) -> tuple:
        """Other ranks get the text that the first one read, even if the file has changed."""
        return _load, (self.file, self.text)

    @property
    def file_digest(self) -> str:
        return digest(self.text)

    def answer(self, seen: Seen, parameters: Mapping[str, Value]) -> Answer:
        """If the rule fails, or advises nonsense, the message has the line."""
        file, last_line = self.advise.__code__.co_filename, [0]

        def note_return(frame: FrameType, event: str, value: object) -> None:
            if event == "return" and frame.f_code is self.advise.__code__:
                last_line[0] = frame.f_lineno

        before = sys.getprofile()
        sys.setprofile(note_return)
        try:
            answer: Any = super().answer(seen, parameters)
        except Exception as error:
            raise InputError(_located(error, file)) from None
        finally:
            sys.setprofile(before)
        catch = answer[0] if isinstance(answer, tuple) else answer
        if not (isinstance(catch, int | float | np.number) and 0 <= catch < np.inf):
            raise InputError(
                f"{file}: line {last_line[0]}: the advice is {catch}, and must be finite and not "
                "negative."
            )
        return answer_of(float(catch), tuple(answer[2]) if isinstance(answer, tuple) else ())


def read_rule(path: Path) -> UserRule:
    with within(path):
        text = read_text(path, MOST_BYTES)
    return _load(str(path), text)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _load(file: str, text: str) -> UserRule:
    module = ModuleType(f"mseopt_rule_{digest(file + text)}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    try:
        exec(compile(text, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(_located(error, file)) from None
    with within(file):
        rule = vars(module).get("RULE")
        if not isinstance(rule, Rule):
            raise InputError("must define `RULE = Rule(name, summary, advise, parameters)`.")
        return _as_harvest_rule(rule, file, text)


def _as_harvest_rule(rule: Rule, file: str, text: str) -> UserRule:
    parameters, further = _checked(rule), rule.further
    return UserRule(
        *(rule.name, rule.summary, rule.advise, parameters),
        needs=Needs(
            _read_in(text, *_imported_helpers(rule.advise, set())),
            index=rule.index,
            in_year=rule.in_year,
            look_back=OBSERVED_STEPS,
            yearly=not further["seasonal"],
        ),
        control=further["sets"],
        interval=rule.interval,
        explanation=Explanation(**{k: further[k] for k in Explanation._fields if k in further}),
        k_range=further["k_range"],
        suggestions=further["suggestions"],
        file=file,
        text=text,
    )


def _read_in(*texts: str) -> tuple[str, ...]:
    """Finds the fields of `seen` that this code names, so that a missing input can be asked for."""
    trees = map(ast.parse, texts)
    nodes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    names = {node.attr for node in nodes if vars(node.value).get("id") != "p"}
    names |= {"length"} if "reference_length" in names else set()
    return tuple(name for name in Seen._fields if name in names or name == "index")


def _imported_helpers(function: Callable, met: set[Callable]) -> Iterator[str]:
    """Yields the code of each function from another file that this one calls, at any depth."""
    for helper in map(function.__globals__.get, function.__code__.co_names):
        if inspect.isfunction(helper) and helper not in met:
            met.add(helper)
            if not helper.__module__.startswith("mseopt_rule_"):
                with suppress(OSError):  # it has no file
                    yield textwrap.dedent(inspect.getsource(helper))
            yield from _imported_helpers(helper, met)


def _checked(rule: Rule) -> tuple[Parameter, ...]:
    if not isinstance(rule.name, str) or rule.name.lower() in RULES:
        raise InputError(f"give the rule a name of its own, not {rule.name!r}.")
    if not inspect.isfunction(rule.advise) or rule.advise.__code__.co_argcount != 2:
        raise InputError("`advise` must be a function of two arguments: seen and p.")
    if any(rule.further[key] != FURTHER[key] for key in BUILT_IN_ONLY):
        raise InputError("a user's rule sees only observations, and returns a catch or an F.")
    if rule.further["sets"] not in ("catch", "f", "f/fmsy"):
        raise InputError('sets must be "catch", "f" or "f/fmsy".')
    known_name(rule.index, INDEX_KINDS, "index")
    if not isinstance(rule.interval, int) or rule.interval < 1:
        raise InputError("interval must be a whole number of at least 1.")
    parameters = rule.parameters
    if not isinstance(parameters, list | tuple) or not all(
        isinstance(p, Parameter) for p in parameters
    ):
        raise InputError("parameters must be a list of Parameter(name, default, meaning).")
    if len({str(p.name).lower() for p in parameters}) < len(parameters):
        raise InputError("two parameters have the same name.")
    return tuple(map(_checked_parameter, parameters))


def _checked_parameter(p: Parameter) -> Parameter:
    with within(f"parameter {p.name}"):
        if not str(p.name).isidentifier() or keyword.iskeyword(p.name):
            raise InputError("its name must be one word, so that `p.name` can reach it.")
        if p.kind not in (float, int, bool) or (p.optional and p.kind is not float):
            raise InputError(
                "its kind must be float, int or bool, and only a float can be optional."
            )
        if len(p.limits) != 2 or len(p.search or (0, 0, 0)) != 3:
            raise InputError("write limits=(min, max) and search=(min, max, step).")
        p = replace(p, limits=tuple(p.limits), search=p.search and tuple(p.search))  # type: ignore[arg-type]
        if isinstance(p.default, bool):
            p = replace(p, kind=bool)
        if p.name == "interval":
            p = replace(p, kind=int, limits=(max(1, p.limits[0]), min(1000, p.limits[1])))
        return replace(p, default=p.check(p.default))


def _located(error: BaseException, file: str) -> str:
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == file
    ]
    if isinstance(error, SyntaxError):
        return f"{file}: line {error.lineno}: {error.msg}."
    return f"{file}: line {lines[-1] if lines else 1}: {type(error).__name__}: {error}."
