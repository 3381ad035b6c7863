"""What the kernels of a procedure's parts have in common."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from mseopt.parameters import Parameter
from mseopt.simd.calling import addressable, compile_helpers
from mseopt.simd.compiler import inlined


class Kernel(Protocol):
    """Compiled code that takes the state, its span, the latest time step and its parameters."""

    address: int


def parameter_record(parameters: Sequence[Parameter]) -> np.dtype:
    kinds = [(p.name, np.float64 if p.kind is float else np.int64) for p in parameters]
    return np.dtype(kinds or [("unused", np.float64)])


def on_lanes(function: Callable) -> Callable:
    """Compiles a plain function, and those that it calls, as a step of a kernel."""
    compile_helpers(function)
    return inlined(function)


def addressable_step(
    template: Callable, constants: dict[str, object], functions: Sequence[Callable], facts: tuple
) -> Kernel:
    """Compiles a copy of `template` with these constants.

    The plain `functions` that went into it and the other `facts` name it in the compile cache. It
    is kept only if all are built in, since the cache would miss an edit to any other.
    """
    sources = [(function.__module__, function.__qualname__) for function in functions]
    digest = hashlib.sha256(repr((sources, facts)).encode()).hexdigest()[:12]
    keep = all(module.startswith("mseopt.") for module, _ in sources)
    return addressable(template, f"procedure{template.__name__}_{digest}", constants, keep)
