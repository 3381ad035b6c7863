"""What a limit on the advised catch is."""

from collections.abc import Callable
from typing import NamedTuple

from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer
from mseopt.settings import Values

Apply = Callable[[float, Answer, Seen, Numbers], float]


class CatchLimit(NamedTuple):
    """A limit joins a procedure's chain if the procedure has any of its parameters."""

    name: str
    # Each is `only_if_given`, with a default at which the limit leaves the catch as it is.
    parameters: tuple[Parameter, ...]
    # Returns the limited catch. It is compiled like a built-in rule, so it chooses with `where`.
    apply: Apply
    describe: Callable[[Values, Answer], str]  # its bounds in words, for the advice sheet
    warnings: Callable[[Values], list[str]] = lambda given: []  # of values that look like slips
