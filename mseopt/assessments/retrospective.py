"""Refits without the last years, and Mohn's rho."""

from contextlib import suppress

import numpy as np

from mseopt.assessments.estimates import Fit
from mseopt.assessments.laplace.optimiser import NotConverged
from mseopt.assessments.methods import FitRequest
from mseopt.assessments.sam import fitting as sam
from mseopt.assessments.xsa import fitting as xsa
from mseopt.errors import InputError

PEELS, LEAST_YEARS = 5, 8
COMPARED = ("ssb", "fbar", "recruits")


def peeled_fits(request: FitRequest, whole: Fit) -> dict[int, Fit | None]:
    """Returns a refit for each number of years taken off, or None where it failed."""
    fits: dict[int, Fit | None] = {}
    for count in range(1, min(PEELS, len(whole.inputs.years) - LEAST_YEARS) + 1):
        inputs, fits[count] = whole.inputs.without_last(count), None
        with suppress(NotConverged, InputError):
            if isinstance(whole, xsa.XsaFit):
                fits[count] = xsa.fit(inputs, request.settings)
            else:
                fits[count] = sam.fit(inputs, whole.config, whole.weights, near=whole)
    return fits


def mohns_rho(whole: dict[str, np.ndarray], peels: list[dict[str, np.ndarray]]) -> dict[str, float]:
    """The mean relative difference between each peel's last year and the whole fit's."""
    with np.errstate(all="ignore"):
        rho = {
            name: np.mean([peel[name][-1] / whole[name][len(peel[name]) - 1] - 1 for peel in peels])
            for name in (COMPARED if peels else ())
        }
    return {name: float(value) for name, value in rho.items() if np.isfinite(value)}
