"""The operating model of a stock that is conditioned on its assessment."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from mseopt.charts import Chart
from mseopt.errors import InputError
from mseopt.observations.at_age import Records
from mseopt.observations.needs import ASSESSED_SSB, Needs
from mseopt.operating_models.assessed.at_age import has_given_errors, has_two_copies, records_of
from mseopt.operating_models.assessed.building import digest_of, with_index_from
from mseopt.operating_models.assessed.charts import charts_of
from mseopt.operating_models.assessed.checks import past_ranges, years_without_index
from mseopt.operating_models.assessed.conditioning import (
    build_scenario,
    point_harvest_rate,
    reference_years,
)
from mseopt.operating_models.assessed.keys import OF_ITS_OWN_SURVEY, file_keys
from mseopt.operating_models.assessed.msy import doubts_about, long_run_of, points_in, searched
from mseopt.operating_models.assessed.refit import refitted
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.stock_file import read_stock
from mseopt.operating_models.assessed.survey import (
    intermediate_index,
    sums_older_fish,
    survey_index,
)
from mseopt.operating_models.assessed.survey_file import GIVE_A_SURVEY
from mseopt.operating_models.model import AtConstantF, OperatingModel, Units
from mseopt.operating_models.options import ASSESSMENT, HISTORY_YEARS, Use
from mseopt.operating_models.reference_points import SMALL_STOCK, ReferencePoints
from mseopt.operating_models.scale import Range, span_of
from mseopt.operating_models.scenario import Scenario


@dataclass(frozen=True)
class AssessedModel(OperatingModel):
    stock: AssessedStock
    history: str = "assessment"

    kind = "an assessed"
    histories = ("assessment",)
    units = Units("Year", "SSB (t)", "Catch (t per year)", None, biomass="t")
    rests_on = (ASSESSMENT,)

    @staticmethod
    def recognises(fields: Mapping[str, object]) -> bool:
        return bool({"at_age", "assessment"} & {str(key).lower() for key in fields})

    file_keys = staticmethod(file_keys)

    @classmethod
    def read(cls, fields: dict[str, object], name: str, folder: Path) -> Self:
        return cls(read_stock(fields, name, folder))

    def history_named(self, name: object) -> str:
        if str(name).lower() != self.history:
            raise InputError("an assessed stock's history is its assessment. Remove this key.")
        return self.history

    @property
    def ages(self) -> int:
        return len(self.stock.tables.ages)

    @property
    def years(self) -> range:
        known = self.stock.tables.years
        return range(
            int(known[0]), int(known[-1]) + self.stock.intermediate_years + self.options.years
        )

    @property
    def size(self) -> int:
        """Its memory, in replicate-years. Each replicate has its own biology, by year and age."""
        return self.options.replicates * (HISTORY_YEARS + self.options.years * self.ages)

    def check_needs(self, needs: Needs, rule: str) -> list[str]:
        stock = self._assumed
        if needs.reads_a_survey and not stock.index_survey:
            raise InputError(f"{rule} reads a survey, and {self.name} has none. {GIVE_A_SURVEY}")
        by_length = "harvest_rate" in needs and not stock.harvest_rate_years
        if ("length" in needs or by_length) and not stock.tables.length_keys:
            instead = "" if "length" in needs else " Or give `harvest_rate_years`."
            raise InputError(
                f"{rule} reads mean length, so {self.name} needs `alk`, `lc` and `linf`.{instead}"
            )
        if "harvest_rate" in needs and not point_harvest_rate(stock) > 0:
            which = (
                "with a mean length above the reference" if by_length else "of `harvest_rate_years`"
            )
            raise InputError(
                f"{rule} has no target for {self.name}: no year {which} has both a catch and an "
                "index. Give `harvest_rate_years` that do."
            )
        if needs.in_year and needs.index != ASSESSED_SSB and stock.tables.survey_time > 0:
            raise InputError(
                f"{rule} needs an index from the very start of the year, and the survey of "
                f"{self.name} is later."
            )
        if "k" in needs and self.k is None:
            return [f"{self.name} has no k, which {rule} reads. Give one."]
        notes = self.records().data.notes if "at_age" in needs else []
        return [f"stock {self.name}: {note}" for note in notes]

    def use(self, needs: Needs, fishes: bool) -> Use:
        return (
            super()
            .use(needs, fishes)
            ._replace(
                has_discards=self.stock.has_discards,
                has_lengths=bool(self.stock.tables.length_keys),
                target_by_length=not self.stock.harvest_rate_years,
                simulates_the_past=False,
                refit_differs=not self.options.refit or self._refitted is not self.stock,
            )
        )

    def scales(self, needs: Needs) -> dict[str, Range]:
        spans = past_ranges(self.stock)
        index = survey_index(self._assumed)[:-1] ** self.options.index_power
        surveyed = span_of(index) if needs.reads_a_survey_index else spans["ssb"]
        return spans | {"index": surveyed}

    def usual_settings(self) -> dict[str, object]:
        return {} if self.stock.origin.discarding else super().usual_settings()

    def cautions(self) -> list[str]:
        if self._assumed is self.stock:
            return super().cautions()
        texts = list(years_without_index(self._assumed))
        given = vars(self.stock.origin.settings)
        if own := [key for key in OF_ITS_OWN_SURVEY if given[key] not in (None, ())]:
            texts.append(f"{' and '.join(own)}: only the stock file's own survey has that.")
        return super().cautions() + [
            f"{self.name}, with {self._assumed.survey}: {x}" for x in texts
        ]

    @property
    def _refitted(self) -> AssessedStock:
        stock, factor = self.stock, self.options.mortality_factor
        survival = self.options.discard_survival
        survival = None if survival == (stock.assumed_discard_survival or 0) else survival
        differs = factor or stock.true_mortality or survival is not None
        return refitted(stock, factor, survival) if self.options.refit and differs else stock

    def _surveyed(self, stock: AssessedStock) -> AssessedStock:
        name = self.options.survey
        return stock if name is None else with_index_from(stock, name, self.stock)

    @cached_property
    def _assumed(self) -> AssessedStock:
        """The stock as the rule and the assessor take it to be."""
        return self._surveyed(self.stock)

    @cached_property
    def _true(self) -> AssessedStock:
        return self._assumed if self._refitted is self.stock else self._surveyed(self._refitted)

    def check(self) -> None:
        super().check()
        self._true  # noqa: B018  (a refit that fails must do so before any work)
        if self.stock.predators is not None and "mortality_factor" in dict(self.options.trends):
            raise InputError("mortality_factor: cannot change by year where `predation` sets M.")
        if self.options.blim_of == "r0" and self.options.blim_share:
            raise InputError("blim_of: r0 is for a stock that is known by its life history.")

    def resolved(self) -> dict[str, object]:
        """Returns the stock as a store keeps it, with a digest of any survey that a model picks."""
        others = self.stock.origin.survey_file.every.values() if self.options.survey else ()
        grids = [x for each in others for grid in (each.indices, each.weights) for x in grid or ()]
        digest = digest_of(*grids, [each.time for each in others])
        return super().resolved() | ({"surveys_digest": digest} if others else {})

    def provisos(self, needs: Needs) -> list[str]:
        found = []
        if (survey := self._assumed.made_up_survey) and needs.reads_a_survey:
            found.append(
                f"the survey of {self.name} is made up, with errors of sd {survey.sd:g}. Its past "
                "is simulated too, so a rule's target and trigger are not those of a real index."
            )
        if self.stock.origin.data.spawning_output:
            found.append(f"the SSB of {self.name} is a number of eggs or young, and not tonnes.")
        return found

    def doubts_about_fmsy(self, at_constant_f: AtConstantF) -> list[str]:
        if "fmsy" in dict(self.stock.reference_points):
            return []
        return doubts_about(long_run_of(self._refitted, self.options, at_constant_f))

    def revisions(self, needs: Needs) -> dict[str, int]:
        changed = {
            "survey_plus_group": needs.reads_a_survey and sums_older_fish(self._assumed),
            "collapse_level": past_ranges(self.stock)["ssb"][1] < SMALL_STOCK,
        }
        return self._survey_revisions(needs) | {part: 1 for part in changed if changed[part]}

    def _survey_revisions(self, needs: Needs) -> dict[str, int]:
        """Earlier releases simulated the intermediate year's survey even if it was real, and in
        one case kept `survey_sd` and `survey_measures` from an assessment in the loop."""
        if "at_age" not in needs:
            is_real = needs.index != ASSESSED_SSB and bool(intermediate_index(self._assumed))
            return {"intermediate_survey": 1} if is_real else {}
        records = self.records()
        changed = {
            "intermediate_survey": any(map(records.has_intermediate_year, records.data.surveys)),
            "survey_errors": has_two_copies(self.stock) and has_given_errors(self.stock),
        }
        return {part: 1 for part, is_changed in changed.items() if is_changed}

    def facts(self) -> dict[str, object]:
        own = {"reference_points": None} if self.stock.reference_points else {}
        return self.resolved() | own | self.stock.origin.facts()

    def charts(self, at_constant_f: AtConstantF) -> list[Chart]:
        curve = searched(long_run_of(self._refitted, self.options, at_constant_f))[1]
        return charts_of(self._true, self.scenario(Needs(), at_constant_f), curve)

    def reference_years(self) -> dict[str, list[int]]:
        return reference_years(self._assumed)

    def reference_points(self, at_constant_f: AtConstantF) -> ReferencePoints:
        run = long_run_of(self._refitted, self.options, at_constant_f)
        return points_in(run, self.options.blim_rule)

    def scenario(self, needs: Needs, at_constant_f: AtConstantF) -> Scenario:
        points, records = self.reference_points(at_constant_f), None
        model = self
        if "at_age" in needs:  # an assessment reads every survey, and the choice must move no error
            model, records = (
                replace(self, options=replace(self.options, survey=None)),
                self.records(),
            )
        return build_scenario(model._true, model._assumed, self.options, needs, points, records)

    def records(self) -> Records:
        """Returns the real data at age, never a refit's: an assessor knows of no other M."""
        return records_of(self.stock)
