"""Implementation: from the advice to the F and the catch that really happen."""

import numpy as np

from mseopt.engine.baranov import estimate_f, improve_f, is_solved
from mseopt.engine.population import Fished, Population, fish_at
from mseopt.engine.tables import BY_CATCH, BY_CATCH_AT_F, BY_F, varies
from mseopt.operating_models.scenario import HIGHEST_F
from mseopt.parameters import Numbers
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import Column, Lanes, any_lane


@inlined
def implement(
    advice: Lanes,
    control: int,
    errors: tuple[Lanes, Lanes],
    fish: Population,
    stock: Numbers,
    polynomial: np.ndarray,
    terms: Column,
    last_catch_per_f: Lanes,
) -> tuple[Lanes, Lanes, Fished, bool]:
    """Fish as advised. Returns F, the catch taken, the rest, and whether F was found."""
    implementation_error, assessment_error = errors
    target = advice * implementation_error
    if control != BY_CATCH:
        f = min((target if control == BY_F else advice) / stock.seasons, HIGHEST_F)
    elif varies(fish.table):
        f = min(target / last_catch_per_f, HIGHEST_F)
    else:
        f = estimate_f(target, fish.numbers, polynomial, terms)
    missed = f >= 0
    improve = varies(fish.table) and control == BY_CATCH  # that estimate never suffices
    attempts = 0
    while True:
        if improve:
            f = where(missed, improve_f(f, target, fish), f)
        fished = fish_at(f, fish, stock)
        catch = f * fished.catch_per_f
        if control == BY_F:
            return f, catch, fished, True
        if control == BY_CATCH_AT_F and attempts == 0:
            target = catch * assessment_error * implementation_error
        missed = ~is_solved(f, catch, target)
        improve, attempts = any_lane(missed), attempts + 1
        if not improve or attempts == 10:
            return f, where(f < HIGHEST_F, target, catch), fished, not improve
