"""Figures as plain data. Those who know what to show make them, and `report` draws them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

Trace = dict[str, object]  # as the page's script reads it
Numbers = list["float | Numbers | None"]


class Chart(NamedTuple):
    section: str
    name: str  # of its file, when it is saved
    caption: str
    x: str  # the titles of its axes
    y: str
    traces: list[Trace]
    levels: tuple[tuple[float, str], ...] = ()  # reference lines, with their labels
    scale: str = "from zero"  # or "free", "log" or "percent"
    size: str = ""  # or any of "small", "medium", "wide" and "tall"
    x_scale: str = ""  # as `scale`. Without it, years and ages are free and the rest from zero.
    x_ticks: tuple[tuple[float, str], ...] = ()  # in place of the usual numbers
    top: float | None = None  # of the y axis, for charts that are to be compared


def as_json(values: ArrayLike) -> Numbers:
    """Nested lists, with None for what is not finite."""
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()


def _trace(kind: str, name: str, colour: int, **series: ArrayLike) -> Trace:
    drawn = {axis: as_json(values) for axis, values in series.items()}
    return {"kind": kind, "name": name, "colour": colour, **drawn}


def line(name: str, x: ArrayLike, y: ArrayLike, colour: int = 0, thin: bool = False) -> Trace:
    """Returns a line, which stays out of the legend if it has no name."""
    return _trace("thin line" if thin else "line", name, colour, x=x, y=y)


def points(name: str, x: ArrayLike, y: ArrayLike, colour: int = 1) -> Trace:
    return _trace("points", name, colour, x=x, y=y)


def bars(name: str, x: ArrayLike, y: ArrayLike, colour: int = 0) -> Trace:
    return _trace("bars", name, colour, x=x, y=y)


def crosses(name: str, x: ArrayLike, y: ArrayLike, colour: int = 0) -> Trace:
    return _trace("crosses", name, colour, x=x, y=y)


def labelled(trace: Trace, labels: str | list[str]) -> Trace:
    """Pointing at it shows its label, or that of the point. Traces of one name share an entry in
    the legend."""
    return trace | {"labels": labels}


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: int = 0) -> Trace:
    return _trace("band", "", colour, x=x, low=low, high=high)


def bubbles(x: ArrayLike, y: ArrayLike, values: ArrayLike) -> Trace:
    """Returns bubbles whose area shows the size of each value, and whose colour its sign."""
    return _trace("bubbles", "", 0, x=x, y=y, values=values)
