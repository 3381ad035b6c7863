"""Refits a model on a tape in the management loop. Compiled.

One tape covers all the years to come. A fit takes its first states, and the parts of the objective
whose data have been observed.
"""

import math
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace import sweeps
from mseopt.assessments.laplace.approximation import Laplace, work_for
from mseopt.assessments.laplace.sweeps import Work
from mseopt.assessments.laplace.tape import Parts, Recording
from mseopt.assessments.laplace.trust_region import Descent, copy, descent_for, dot, minimiser
from mseopt.simd.compiler import called, inlined

NEAR_THE_MODE = 1e-7

_find_mode, _differentiate = called(sweeps.find_mode), called(sweeps.differentiate)


class Refit(NamedTuple):
    recording: Recording
    work: Work
    factor: np.ndarray
    inverse: np.ndarray
    parameter_nodes: np.ndarray
    best_states: np.ndarray
    descent: Descent


def refit_for(laplace: Laplace) -> Refit:
    """Returns the model ready for refitting, with memory of its own."""
    recording, states = laplace.recording, len(laplace.states)
    own = recording._replace(in_objective=recording.in_objective.copy())
    matrices = np.zeros_like(laplace.factor), np.zeros_like(laplace.inverse)
    nodes = laplace.parameter_nodes
    return Refit(
        own, work_for(own, states), *matrices, nodes, np.zeros(states), descent_for(len(nodes))
    )


@called
def restricted(whole: Refit, parts: Parts, data: np.ndarray, states: int) -> Refit:
    """Returns the model cut down to so many states, and to these data. NaN is missing."""
    t, w = whole.recording, whole.work
    t.in_objective[:] = 0.0
    for part in range(len(parts.last_state)):
        counts = parts.last_state[part] < states
        for datum in range(parts.first_datum[part], parts.first_datum[part + 1]):
            is_known = math.isfinite(data[datum])
            w.value[parts.data[datum]] = data[datum] if is_known else 0.0
            counts = counts and is_known
        for term in range(parts.first_term[part], parts.first_term[part + 1] if counts else 0):
            t.in_objective[parts.node[term]] += parts.weight[term]
    return Refit(
        Recording(t.order[: parts.nodes_before[states]], *t[1:]),
        Work(*(w[:-1] + (w.step[:states],))),  # noqa: RUF005  (numba cannot unpack into a tuple)
        whole.factor[:states],
        whole.inverse[:states],
        whole.parameter_nodes,
        whole.best_states[:states],
        whole.descent,
    )


@inlined
def _evaluate(model: Refit, descent: Descent) -> float:
    t, w, trial = model.recording, model.work, descent.trial
    copy(model.best_states, w.value[1:])
    for at, node in enumerate(model.parameter_nodes):
        if not abs(trial.parameters[at]) < 100:
            return math.inf
        w.value[node] = trial.parameters[at]
    value = _find_mode(t, w, model.factor, NEAR_THE_MODE)
    if not math.isfinite(value):
        return math.inf
    for node in t.order:
        if t.afterwards[node]:
            value += t.afterwards[node] * w.value[node]
    _differentiate(t, w, model.factor, model.inverse)
    for at, node in enumerate(model.parameter_nodes):
        trial.gradient[at] = w.adjoint[node]
    return value if math.isfinite(dot(trial.gradient, trial.gradient)) else math.inf


@inlined
def _accept(model: Refit) -> bool:
    copy(model.work.value[1:], model.best_states)
    return True


minimise = minimiser(_evaluate, _accept, gives_hessian=False)
