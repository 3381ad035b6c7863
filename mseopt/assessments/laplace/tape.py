"""Records a joint negative log-likelihood as it is written, so that it can be differentiated.

A model is ordinary arithmetic on `Sum`s. What is recorded is a list of nodes, each of which is a
function of one variable, applied to a weighted sum of earlier nodes. A weight may depend on the
parameters, but not on the states. All the curvature in the states then lies in those functions,
which is what makes the derivatives in `sweeps` short.
"""

from collections.abc import Hashable, Iterable
from itertools import chain
from typing import NamedTuple, Union

import numpy as np

# DYING is log((1 - exp(-x)) / x), and NEGATIVE_PART is min(x, 0).
INPUT, SAME, EXP, LOG, HALF_SQUARE, DYING, NEGATIVE_PART = range(7)
ONE = 0  # this node is the constant 1, and the states follow it

Term = tuple[int, float, int]  # a node, times a number, times a node that no state affects
Operand = Union["Sum", float]


class Sum:
    __slots__ = ("_node", "tape", "terms")
    __array_ufunc__ = None  # so that NumPy's numbers leave the arithmetic to this class

    def __init__(self, tape: "Tape", terms: tuple[Term, ...], node: int | None = None) -> None:
        self.tape, self.terms, self._node = tape, terms, node

    def __add__(self, other: Operand) -> "Sum":
        if isinstance(other, Sum):
            return Sum(self.tape, self.terms + other.terms)
        return Sum(self.tape, (*self.terms, (ONE, other, ONE))) if other else self

    __radd__ = __add__

    def __neg__(self) -> "Sum":
        return self * -1.0

    def __sub__(self, other: Operand) -> "Sum":
        return self + -other

    def __rsub__(self, other: float) -> "Sum":
        return -self + other

    def __mul__(self, other: Operand) -> "Sum":
        if not isinstance(other, Sum):
            return Sum(self.tape, tuple([(n, weight * other, by) for n, weight, by in self.terms]))
        if other.has_states and self.has_states:
            return 0.5 * ((self + other).apply(HALF_SQUARE) - (self - other).apply(HALF_SQUARE))
        if other.has_states:
            return other * self
        factor = other.node
        if any(by != ONE for _, _, by in self.terms):
            return Sum(self.tape, ((self.node, 1.0, factor),))
        return Sum(self.tape, tuple([(node, weight, factor) for node, weight, _ in self.terms]))

    __rmul__ = __mul__

    def __pow__(self, power: float) -> "Sum":
        """Returns a power of this value, which must be positive."""
        return (power * self.log()).exp()

    def exp(self) -> "Sum":
        return self.apply(EXP)

    def log(self) -> "Sum":
        return self.apply(LOG)

    def at_most(self, limit: Operand) -> "Sum":
        return (self - limit).apply(NEGATIVE_PART) + limit

    def apply(self, function: int) -> "Sum":
        return self.tape.record(function, self.terms)

    @property
    def has_states(self) -> bool:
        return any(self.tape.states_of[node] for node, _, _ in self.terms)

    @property
    def node(self) -> int:
        """The number of a node that holds this sum's value."""
        if self._node is None:
            self._node = self.apply(SAME).node
        return self._node

    def value(self, values: list[float]) -> float:
        return sum(values[node] * weight * values[by] for node, weight, by in self.terms)


class Recording(NamedTuple):
    """A tape as arrays. A node's terms and its states each run from its first to the next's."""

    order: np.ndarray  # of the nodes that are worked out: by the last state that they depend on
    function: np.ndarray
    first_term: np.ndarray
    source: np.ndarray  # these three are by term
    weight: np.ndarray
    factor: np.ndarray
    first_state: np.ndarray
    state: np.ndarray  # for each node in turn, the states that it depends on, in order
    first_place: np.ndarray  # by term
    place: np.ndarray  # for each state of a term's source, its place among those of the node
    in_objective: np.ndarray  # each node's weight in the joint negative log-likelihood
    afterwards: np.ndarray  # and in what is added once the states are integrated out


class Parts(NamedTuple):
    """What was added to the objective, so that a fit can leave out late states and missing data."""

    last_state: np.ndarray
    first_datum: np.ndarray  # a part's data and its terms each run from its first to the next's
    first_term: np.ndarray
    node: np.ndarray  # these two are by term
    weight: np.ndarray
    data: np.ndarray  # their nodes
    nodes_before: np.ndarray  # by state: how many in the order depend on earlier states alone


class Tape:
    def __init__(self, states: int) -> None:
        self.functions = [INPUT] * (1 + states)
        self.terms: list[tuple[Term, ...]] = [()] * (1 + states)
        self.states_of: list[tuple[int, ...]] = [(), *((state,) for state in range(states))]
        self.one, *self.states = (self._sum_of(node) for node in range(1 + states))
        self.parameters: dict[Hashable, Sum] = {}
        self.data: dict[Hashable, Sum] = {}
        self._objective: list[Term] = []
        self._ends = [(0, 0)]  # of each part, among the data and the objective's terms
        self._afterwards: list[Term] = []

    def parameter(self, name: Hashable) -> Sum:
        """A parameter exists from when it is first used."""
        if name not in self.parameters:
            self.parameters[name] = self.record(INPUT, ())
        return self.parameters[name]

    def datum(self, place: Hashable) -> Sum:
        """An observation whose value is given later. It belongs to the next part that is added."""
        self.data[place] = self.record(INPUT, ())
        return self.data[place]

    def record(self, function: int, terms: tuple[Term, ...]) -> Sum:
        states = {state for node, _, _ in terms for state in self.states_of[node]}
        self.functions.append(function)
        self.terms.append(terms)
        self.states_of.append(tuple(sorted(states)))
        return self._sum_of(len(self.terms) - 1)

    def add(self, part: Sum, afterwards: bool = False) -> None:
        is_plain = all(by == ONE for _, _, by in part.terms)
        terms = part.terms if is_plain else ((part.node, 1.0, ONE),)
        (self._afterwards if afterwards else self._objective).extend(terms)
        if not afterwards:
            self._ends.append((len(self.data), len(self._objective)))

    def parts(self) -> Parts:
        (first_datum, first_term), last = np.array(self._ends).T.copy(), self._last_states()
        node, weight, _ = _columns(self._objective)
        data = np.array([each.node for each in self.data.values()], int)
        before = np.searchsorted(last[self._order()], np.arange(len(self.states) + 1))
        last_state = np.maximum.reduceat(last[node], first_term[:-1])
        return Parts(last_state, first_datum, first_term, node, weight, data, before)

    def _last_states(self) -> np.ndarray:
        return np.array([states[-1] if states else -1 for states in self.states_of])

    def _order(self) -> np.ndarray:
        order = np.argsort(self._last_states(), kind="stable")
        return order[np.array(self.functions)[order] != INPUT]

    def _sum_of(self, node: int) -> Sum:
        return Sum(self, ((node, 1.0, ONE),), node)

    def recording(self) -> Recording:
        source, weight, factor = _columns(chain(*self.terms))
        first_term, first_state = _firsts(map(len, self.terms)), _firsts(map(len, self.states_of))
        state, nodes = np.fromiter(chain(*self.states_of), np.int64), np.arange(len(self.terms))
        counts = np.diff(first_state)[source]
        first_place = _firsts(counts)
        read = np.arange(first_place[-1]) + np.repeat(
            first_state[source] - first_place[:-1], counts
        )
        owner = np.repeat(np.repeat(nodes, np.diff(first_term)), counts)
        pairs = np.repeat(nodes, np.diff(first_state)) * len(self.states) + state
        place = np.searchsorted(pairs, owner * len(self.states) + state[read])
        totals = (
            np.bincount(*_columns([(ONE, 0.0, ONE), *terms])[:2], len(nodes))
            for terms in (self._objective, self._afterwards)
        )
        by_term = first_term, source, weight, factor
        by_state = first_state, state, first_place, place
        arrays = self._order(), np.array(self.functions), *by_term, *by_state
        return Recording(*(a if a is weight else a.astype(np.uint32) for a in arrays), *totals)


def _columns(terms: Iterable[Term]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    node, weight, factor = np.fromiter(chain.from_iterable(terms), float).reshape(-1, 3).T
    return node.astype(np.int64), weight.copy(), factor.astype(np.int64)


def _firsts(counts: Iterable[int]) -> np.ndarray:
    return np.cumsum([0, *counts])
