"""SAM as the estimator of a management procedure."""

from pathlib import Path
from typing import ClassVar

from mseopt.errors import within
from mseopt.formats.sam_config import read_config
from mseopt.formats.source import FILE
from mseopt.observations.at_age import Design, Records
from mseopt.procedures.estimators.age_structured import IN_THE_FORECAST, AgeStructured
from mseopt.procedures.estimators.estimator import Compiled
from mseopt.settings import Setting


class Sam(AgeStructured):
    name = "sam"
    seconds_per_fit = 0.008
    own_settings = (
        Setting(
            "forecast",
            "stochastic",
            "SAM's own, or one from the point estimates",
            str,
            choices=("stochastic", "deterministic"),
            applies=IN_THE_FORECAST,
        ),
        Setting(
            "weights",
            None,
            "use the weights on the observations; default: the stock's `weighted_errors`",
            bool,
        ),
    )
    own_keys: ClassVar = {"config": "a model.cfg; default: the stock's own"}

    def _read(self, name: str, value: object, folder: Path) -> object:
        if name != "config":
            return super()._read(name, value, folder)
        with within(path := folder / FILE.check(value)):
            return {entry: values.tolist() for entry, values in sorted(read_config(path).items())}

    def check(self, records: Records) -> None:
        from mseopt.procedures.estimators.sam.start import first_fit

        first_fit(self, records)

    def prepare(self, design: Design) -> Compiled:
        from mseopt.procedures.estimators.sam.in_loop import compiled

        return compiled(self, design.records, design.years_at_age)
