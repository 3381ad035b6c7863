"""The `model` settings of a job: the size of the simulation, and its assumptions."""

from dataclasses import dataclass, field, fields
from typing import Any

from mseopt.errors import InputError
from mseopt.settings import Setting

HISTORY_YEARS = 100
FIRST_OBSERVED_YEAR = 50
MOST_REPLICATE_YEARS = 20_000_000  # history included


def _setting(default: Any, meaning: str, **declaration: Any) -> Any:
    return field(default=default, metadata={"meaning": meaning, **declaration})


@dataclass(frozen=True)
class ModelOptions:
    replicates: int = _setting(500, "simulated futures", kind=int, limits=(1, 150_000))
    years: int = _setting(50, "years under the rule", kind=int, limits=(1, 1000))
    seed: int = _setting(
        0, "0 is the published noise; any other is fresh", kind=int, limits=(0, 2**31 - 1)
    )
    steepness: float | None = _setting(
        None, "overrides every stock's own steepness", limits=(0.21, 0.99), optional=True
    )
    recruitment_sd: float = _setting(0.6, "log-scale sd of recruitment", limits=(0, 3))
    recruitment_rho: float = _setting(0.0, "autocorrelation of recruitment", limits=(-0.99, 0.99))
    index_sd: float = _setting(0.2, "log-scale sd of the index", limits=(0, 3))
    length_sd: float = _setting(0.2, "log-scale sd of mean length", limits=(0, 3))
    observation_rho: float = _setting(
        0.0, "autocorrelation of index and length errors", limits=(-0.99, 0.99)
    )
    implementation_sd: float = _setting(
        0.0, "log-scale sd of catch around the advice", limits=(0, 3)
    )

    def __post_init__(self) -> None:
        if self.replicate_years > MOST_REPLICATE_YEARS:
            raise InputError(
                f"replicates x (100 + years) is {self.replicate_years:,}, over the limit of "
                f"{MOST_REPLICATE_YEARS:,}. Use fewer replicates or years."
            )

    @property
    def replicate_years(self) -> int:
        return self.replicates * (HISTORY_YEARS + self.years)


MODEL_SETTINGS = tuple(Setting(f.name, f.default, **f.metadata) for f in fields(ModelOptions))
