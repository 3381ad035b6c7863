"""Faults that end in one plain message, with no traceback."""

import difflib
import os
import re
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


class MseoptError(Exception):
    """Something went wrong that the message explains."""

    exit_status = 1
    stops_all = False  # whether the other searches of a sweep must stop too
    models = range(0)  # the numbers of the operating models in which it arose, if any


class InputError(MseoptError):
    """The user gave something that cannot be used."""

    exit_status = 2


class Incomplete(InputError):
    """What was read is sound, but too little to simulate from."""

    facts: dict  # what it holds, and what it `needs`


class NotFitted(InputError):
    """The fit that an operating model rests on has not converged."""


class Stopped(MseoptError):
    """A run was asked to stop early. Running it again resumes it."""

    exit_status = 75
    finished: Mapping[int, Any] = {}  # the results of the interrupted task so far, by item


def explained(error: Exception) -> MseoptError:
    """Any failure as one message, which can travel between ranks."""
    if isinstance(error, MseoptError):
        return error
    if os.environ.get("MSEOPT_DEBUG"):
        return MseoptError("".join(traceback.format_exception(error)))
    if isinstance(error, MemoryError):
        return MseoptError("out of memory. Ask for more, or use fewer replicates or threads.")
    return MseoptError(f"{type(error).__name__}: {error} (MSEOPT_DEBUG=1 shows where)")


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put the file or field, unless it is None, in front of any complaint about the input."""
    if place is None:
        yield
        return
    try:
        yield
    except (Incomplete, NotFitted) as error:
        error.args = (f"{place}: {error}",)
        raise
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def known_name(name: object, choices: Iterable[str], kind: str) -> str:
    """Return `name` as the choices spell it, or refuse it and offer the nearest."""
    spelt = {choice.lower(): choice for choice in choices}
    typed = str(name).strip().lower()[:200]
    if isinstance(name, str) and typed in spelt:
        return spelt[typed]
    # A name without its prefix means that name, however near another is in spelling.
    words = re.split(r"[\W_]+", typed)
    nearest = [choice for choice in spelt if "-" in choice and choice.partition("-")[2] in words]
    nearest = nearest or difflib.get_close_matches(typed, spelt, n=1, cutoff=0.5)
    hint = f" Did you mean '{spelt[nearest[0]]}'?" if nearest else ""
    valid = f" Choose from: {', '.join(spelt.values())}." if spelt else " There are none."
    if name is None:
        raise InputError(f"give a {kind}.{valid}")
    raise InputError(f"unknown {kind} {quoted(name)}.{hint}{valid}")
