"""The operating model of a stock that is known by its life history."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from mseopt.charts import Chart
from mseopt.observations.needs import Needs
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.life_history import biology
from mseopt.operating_models.life_history.catalogue import CATALOGUE
from mseopt.operating_models.life_history.charts import charts_of
from mseopt.operating_models.life_history.conditioning import (
    biology_and_points,
    build_scenario,
    points_under_the_rule,
)
from mseopt.operating_models.life_history.derived import derived
from mseopt.operating_models.life_history.elasticity import elasticities
from mseopt.operating_models.life_history.figures import DEFAULT_SOURCES
from mseopt.operating_models.life_history.history import HISTORIES
from mseopt.operating_models.life_history.lengths import check_measuring
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.life_history.stock_file import file_keys, read_stock
from mseopt.operating_models.model import AtConstantF, OperatingModel, Units
from mseopt.operating_models.options import HISTORY_YEARS, LIFE_HISTORY
from mseopt.operating_models.reference_points import BELOW_B0, ReferencePoints
from mseopt.operating_models.scale import MARGIN, QUANTITY_OF, Range, scale_problem
from mseopt.operating_models.scenario import Scenario

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LifeHistoryModel(OperatingModel):
    stock: Stock
    history: str = "one-way"

    kind = "a life-history"
    histories = tuple(HISTORIES)
    units = Units(
        "Year of the simulation",
        "SSB (unfished SSB = 1000)",
        "Catch per year (units of SSB)",
        OBSERVED_STEPS,
    )
    rests_on = (LIFE_HISTORY,)

    @staticmethod
    def recognises(fields: Mapping[str, Any]) -> bool:
        return True

    file_keys = staticmethod(file_keys)

    @classmethod
    def read(cls, fields: dict[str, Any], name: str, folder: Path) -> Self:
        model = cls(read_stock(fields, name))
        model._warn_of_points_out_of_scale()
        return model

    @classmethod
    def from_stored(cls, resolved: Mapping[str, Any]) -> Self:
        points = tuple(map(tuple, resolved.get("reference_points", ())))
        priors = tuple(map(tuple, resolved.get("priors", ())))
        return cls(Stock(**{**resolved, "reference_points": points, "priors": priors}))

    @property
    def ages(self) -> int:
        return biology.plus_group(self.stock)

    @property
    def years(self) -> range:
        return range(HISTORY_YEARS + self.options.years + 1)

    def facts(self) -> dict[str, Any]:
        stock, entry = self.stock, CATALOGUE.get(self.name)
        facts = {"name": stock.name} | (entry._asdict() if entry and entry.stock == stock else {})
        facts.pop("stock", None)
        facts |= stock.resolved() | {"maturity_width": stock.maturity_width}
        facts.pop("reference_points", None)
        facts.pop("priors", None)
        facts |= {f"{name}_log_sd": sd for name, sd in stock.priors}
        facts |= dict(zip(("fbar_min", "fbar_max"), biology.fbar_ages(stock), strict=True))
        facts |= {"a50": biology.age_at_maturity(stock), "plus_group": biology.plus_group(stock)}
        return facts | {"l50": stock.l50 if stock.a50 else biology.length_at_maturity(stock)}

    def charts(self, at_constant_f: AtConstantF) -> list[Chart]:
        return charts_of(self.stock.assuming(self.options))

    def defaults_taken(self) -> Mapping[str, str]:
        return {name: DEFAULT_SOURCES[name] for name in self.stock.left_out}

    def derived(self) -> dict[str, float]:
        return derived(self.stock.assuming(self.options))

    def elasticities(self, maturity: str | None) -> dict[str, dict[str, float]]:
        return elasticities(self.stock, maturity)

    def check_needs(self, needs: Needs, rule: str) -> list[str]:
        return []

    def scales(self, needs: Needs) -> dict[str, Range]:
        o, points = self.options, biology_and_points(self.stock.assuming(self.options))[1]
        ssb = points.b0 / 10, points.b0
        low, high = (o.catchability * x**o.index_power for x in ssb)
        index = (low, high) if needs.reads_a_survey_index else ssb
        catch = points.msy / 2 / self.seasons, 2 * points.msy
        return {"ssb": ssb, "f": (points.fmsy / 2, 2 * points.fmsy), "catch": catch, "index": index}

    def _warn_of_points_out_of_scale(self) -> None:
        spans = self.scales(Needs()) if self.stock.reference_points else {}
        for name, value in self.stock.reference_points:
            # The span ends at the unfished SSB, and Blim and Bmsy cannot lie above that.
            quantity, margin = QUANTITY_OF[name], 1 if name in BELOW_B0 else MARGIN
            if quantity in spans and (
                text := scale_problem(name, value, quantity, spans[quantity], margin)
            ):
                log.warning("stock %s: %s Its SSB is 1000 when it is unfished.", self.name, text)

    def usual_settings(self) -> dict[str, Any]:
        return super().usual_settings() | {"recruitment_rho": 0.0}

    def check(self) -> None:
        super().check()
        check_measuring(self.stock, self.options)
        points_under_the_rule(self.stock.assuming(self.options), self.options)

    def reference_points(self, at_constant_f: AtConstantF) -> ReferencePoints:
        return points_under_the_rule(self.stock.assuming(self.options), self.options).medians()

    def scenario(self, needs: Needs, at_constant_f: AtConstantF) -> Scenario:
        return build_scenario(self.stock.assuming(self.options), self.history, self.options, needs)
