"""Some draws as stocks: their biology, history and reference points, in the unit of the catch."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mseopt.assessments.peaks import peaks
from mseopt.assessments.stock_reduction import layout
from mseopt.assessments.stock_reduction.compiled import CompiledModel
from mseopt.assessments.stock_reduction.history import PRIOR_RESIDUALS, PRIOR_SQUARES
from mseopt.assessments.stock_reduction.priors import Priors
from mseopt.assessments.stock_reduction.problem import CATCH, FIRST_INDEX, LENGTH, Problem

FMSY_RANGE = (1e-3, 5.0)
BLIM_RECRUITS = 0.7  # Blim is the SSB that gives this share of the unfished recruitment


@dataclass(frozen=True, eq=False)
class Draws:
    """The last axis of every array is the draw."""

    quantities: dict[str, np.ndarray]  # those of the priors
    adult_m: np.ndarray
    natural_mortality: np.ndarray  # this and the next five are by age
    selectivity: np.ndarray
    spawning_weight: np.ndarray
    catch_weight: np.ndarray
    measured: np.ndarray
    measured_length: np.ndarray
    index_weights: np.ndarray  # by index and age
    r0: np.ndarray
    b0: np.ndarray
    alpha: np.ndarray
    beta: np.ndarray
    f: np.ndarray  # this and the next four are by year
    ssb: np.ndarray
    recruits: np.ndarray
    catch: np.ndarray
    deviations: np.ndarray
    survivors: np.ndarray  # of the last year, by their age in it
    expected: np.ndarray  # what would be observed with no error, by series and year
    length_factor: np.ndarray  # the observed mean length over the true one
    catchability: np.ndarray  # by index: it multiplies the biomass to the index's power
    index_squares: np.ndarray  # an index's variance is this over a chi-squared number
    index_freedom: np.ndarray  # with these degrees of freedom

    def equilibrium(self, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the SSB and the catch at a constant F. Both are negative beyond a crash."""
        z = self.natural_mortality + f * self.selectivity
        survival, numbers = np.exp(-z), np.ones_like(z)
        numbers[1:] = np.cumprod(survival[:-1], axis=0)
        numbers[-1] /= 1 - survival[-1]
        spawners = (numbers * self.spawning_weight).sum(axis=0)
        caught = f * self.selectivity * numbers * (1 - survival) / z
        recruits = self.alpha - self.beta / spawners
        return recruits * spawners, recruits * (caught * self.catch_weight).sum(axis=0)

    def with_recruitment_times(self, factor: float) -> "Draws":
        scaled = replace(self, r0=factor * self.r0, alpha=factor * self.alpha)
        return replace(scaled, b0=scaled.equilibrium(0 * self.r0)[0]) if factor != 1 else self

    @cached_property
    def points(self) -> dict[str, np.ndarray]:
        low, high = (np.full(len(self.r0), np.log(f)) for f in FMSY_RANGE)
        fmsy = np.exp(peaks(lambda log_f: self.equilibrium(np.exp(log_f))[1], low, high))
        bmsy, msy = self.equilibrium(fmsy)
        blim = self.beta * BLIM_RECRUITS / (self.alpha / self.r0 - BLIM_RECRUITS)
        found = {"fmsy": fmsy, "msy": msy, "bmsy": bmsy, "blim": blim}
        return found | {"r0": self.r0, "alpha": self.alpha, "beta": self.beta, "b0": self.b0}

    @property
    def status(self) -> dict[str, np.ndarray]:
        """The stock against its own reference points, by year."""
        return {
            "depletion": self.ssb / self.b0,
            "ssb_over_bmsy": self.ssb / self.points["bmsy"],
            "f_over_fmsy": self.f / self.points["fmsy"],
        }


def draws_at(problem: Problem, unknowns: np.ndarray, heaviest: float = 1.0) -> Draws:
    """`unknowns` has a row for each draw, and `heaviest` is the weight of a fish at linf."""
    x, power = _histories(problem, unknowns), problem.figures.index_power
    stock, schedules, mean_errors = x["stock"], x["schedules"], x["misfit"][:, 0]
    size = np.exp(-mean_errors[CATCH])  # the weight at linf of the unfished recruits
    expected = x["predicted"].copy()
    expected[FIRST_INDEX:] **= power
    counts = (problem.counted[FIRST_INDEX:] > 0).sum(axis=1, keepdims=True)
    return Draws(
        quantities=dict(zip(Priors._fields, x["quantities"], strict=True)),
        adult_m=stock[layout.ADULT_M],
        natural_mortality=schedules[layout.M],
        selectivity=schedules[layout.SELECTIVITY],
        spawning_weight=heaviest * schedules[layout.SPAWNING],
        catch_weight=heaviest * schedules[layout.CATCH_WEIGHT],
        measured=schedules[layout.MEASURED],
        measured_length=schedules[layout.MEASURED_LENGTH],
        index_weights=heaviest * schedules[layout.IN_INDEX :],
        r0=size / heaviest,
        b0=size * stock[layout.UNFISHED_SPR],
        alpha=size / heaviest * stock[layout.ALPHA],
        beta=size * stock[layout.BETA],
        f=x["f"],
        ssb=size * x["ssb"],
        recruits=size / heaviest * x["recruits"],
        catch=size * x["predicted"][CATCH],
        deviations=x["deviations"],
        survivors=size / heaviest * x["last_numbers"] * x["last_survival"],
        expected=expected * np.exp(-mean_errors)[:, None],
        length_factor=np.exp(-mean_errors[LENGTH]),
        catchability=np.exp(-mean_errors[FIRST_INDEX:]) / size**power,
        index_squares=PRIOR_SQUARES + x["misfit"][FIRST_INDEX:, 1],
        index_freedom=counts + PRIOR_RESIDUALS - 1,
    )


def _histories(problem: Problem, unknowns: np.ndarray) -> dict[str, np.ndarray]:
    """Runs the compiled model on each draw, and gathers parts of its working."""
    model, years = CompiledModel(problem), problem.years
    w = model.work
    parts = {name: getattr(w, name) for name in ("quantities", "stock", "schedules", "ssb")}
    parts |= {"predicted": w.predicted, "misfit": w.misfit, "deviations": w.deviations[-years:]}
    parts |= {"f": w.f[:years], "recruits": w.numbers[:years, 0]}
    parts |= {"last_numbers": w.numbers[years - 1], "last_survival": w.survival[years - 1]}
    gathered = {name: np.empty((len(unknowns), *part.shape)) for name, part in parts.items()}
    for number, z in enumerate(unknowns):
        model.evaluate(z)
        for name, part in parts.items():
            gathered[name][number] = part
    return {name: np.ascontiguousarray(np.moveaxis(x, 0, -1)) for name, x in gathered.items()}
