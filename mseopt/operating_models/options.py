"""The `model` settings of a job: the size of the simulation, and its assumptions."""

from dataclasses import dataclass, field, fields
from typing import Any

from mseopt.observations.needs import INDEX_KINDS
from mseopt.settings import Setting

HISTORY_YEARS = 100
MOST_REPLICATE_YEARS = 20_000_000  # history included


def _setting(default: Any, meaning: str, **declaration: Any) -> Any:
    return field(default=default, metadata={"meaning": meaning, **declaration})


def _override(meaning: str, low: float, high: float) -> Any:
    return _setting(
        None, f"{meaning}; overrides every stock's own", limits=(low, high), optional=True
    )


@dataclass(frozen=True)
class ModelOptions:
    replicates: int = _setting(500, "simulated futures", kind=int, limits=(1, 150_000))
    years: int = _setting(50, "years under the rule", kind=int, limits=(1, 1000))
    seed: int = _setting(
        0, "0 is the published noise; any other is fresh", kind=int, limits=(0, 2**31 - 1)
    )
    steepness: float | None = _override("of recruitment", 0.21, 0.99)
    recruitment_sd: float = _setting(0.6, "log-scale sd of recruitment", limits=(0, 3))
    recruitment_rho: float | None = _setting(
        None,
        "autocorrelation of recruitment; none is 0, or an assessed stock's fitted one",
        limits=(-0.99, 0.99),
        optional=True,
    )
    index_sd: float = _setting(0.2, "log-scale sd of the index", limits=(0, 3))
    length_sd: float = _setting(0.2, "log-scale sd of mean length", limits=(0, 3))
    observation_rho: float = _setting(
        0.0, "autocorrelation of index and length errors", limits=(-0.99, 0.99)
    )
    implementation_sd: float = _setting(
        0.0, "log-scale sd of catch around the advice", limits=(0, 3)
    )
    natural_mortality: float | None = _override("M per year, the same at every age", 0.005, 5)
    mortality_factor: float | None = _override("multiplies natural mortality", 0.1, 10)
    selectivity_shift: float | None = _override("years from a50 to full selection", -50, 50)
    selectivity_left: float | None = _override(
        "years in which selection halves, going younger", 0.1, 100
    )
    selectivity_right: float | None = _override(
        "the same going older; small makes a dome", 0.1, 1e6
    )
    index: str | None = _setting(
        None,
        "what the index measures, in place of the rule's own choice",
        kind=str,
        choices=INDEX_KINDS,
        optional=True,
    )
    index_power: float = _setting(
        1.0, "index = biomass^this; below 1 is hyperstable", limits=(0.05, 3)
    )
    depletion: float = _setting(
        0.2, "SSB/unfished at which the depleted history ends", limits=(0.01, 0.8)
    )
    recruitment_failure: int = _setting(
        0, "first years under the rule in which only a tenth recruit", kind=int, limits=(0, 1000)
    )
    length_sample: int | None = _setting(
        None,
        "fish measured each year, in place of length_sd",
        kind=int,
        limits=(1, 10_000),
        optional=True,
    )
    length_spread: float = _setting(
        1.0, "sd of length at age in samples and classes, cm", limits=(0.1, 100)
    )
    length_class_sd: float | None = _setting(
        None,
        "log-scale sd of the count in each length class, in place of length_sd",
        limits=(0, 3),
        optional=True,
    )
    yearly_lc: bool = _setting(False, "estimate Lc anew from each year's counts", kind=bool)
    linf_sd: float = _setting(
        0.0, "log-scale sd of the linf in the reference length", limits=(0, 1)
    )
    true_references: bool = _setting(
        False, "the rule knows the index at Bmsy/2, and the length and rate at Fmsy", kind=bool
    )
    catchability: float = _setting(1.0, "multiplies the index", limits=(0.001, 1000))
    discard_survival: float | None = _setting(
        None,
        "share of discards that truly live (assessed stocks); none is as assumed, or else 0",
        limits=(0, 1),
        optional=True,
    )
    refit: bool = _setting(
        False, "fit the assessment again under the true M and discard_survival", kind=bool
    )
    assessment_sd: float = _setting(
        0.2, "log-scale sd of the SSB that ices-msy sees", limits=(0, 3)
    )
    assessment_rho: float = _setting(0.7, "autocorrelation of that error", limits=(-0.99, 0.99))
    recruitment_factor: float = _setting(
        1.0, "multiplies the recruits, from the first year under the rule", limits=(0.1, 10)
    )
    catch_factor: float = _setting(
        1.0, "real catch over the advice; the rule does not see the difference", limits=(0.1, 10)
    )
    index_sd_factor: float = _setting(
        1.0, "multiplies the log-scale sd of the surveys to come", limits=(0, 10)
    )
    survey: str | None = _setting(
        None,
        "which survey gives the index (assessed stocks); overrides the stock's own",
        kind=str,
        optional=True,
    )
    blim_share: float | None = _override("Blim as a share of the model's own B0", 0.001, 0.99)
    blim_of: str = _setting(
        "b0",
        "or of Bmsy; or with r0, Blim is the SSB that gives that share of unfished recruitment",
        kind=str,
        choices=("b0", "bmsy", "r0"),
    )

    @property
    def blim_rule(self) -> tuple[float, str] | None:
        return (self.blim_share, self.blim_of) if self.blim_share else None


MODEL_SETTINGS = tuple(Setting(f.name, f.default, **f.metadata) for f in fields(ModelOptions))
