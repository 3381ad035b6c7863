"""One search, fully resolved: all that decides its result."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mseopt.errors import InputError, known_name, within
from mseopt.job.objective import parse_objective
from mseopt.job.ranges import Range, tuned_ranges
from mseopt.job.scenarios import parse_histories, parse_model, parse_stocks, recipes_for
from mseopt.model.scenario import Recipe
from mseopt.rules import RULES
from mseopt.rules.rule import Rule
from mseopt.scoring.objectives import Objective
from mseopt.scoring.statistics import period_years
from mseopt.search.method import Point, Space
from mseopt.search.registry import METHODS, SEARCH_SETTINGS
from mseopt.settings import Setting, checked, defaults

TRAJECTORIES = Setting(
    "trajectories",
    1,
    "how many of the best parameter sets keep trajectories, beside the default; 0 keeps none",
    int,
    (0, 1000),
)
SEARCH_KEYS = (
    "stocks",
    "history",
    "rule",
    "set",
    "tune",
    "objective",
    "search",
    "model",
    "trajectories",
)


@dataclass(frozen=True)
class Search:
    rule: Rule
    recipes: tuple[Recipe, ...]
    model: dict[str, list[Any]]
    default: dict[str, Any]  # the rule's own values, with `set` applied
    tuned: dict[str, Range]
    objective: Objective
    settings: dict[str, Any]
    trajectories: int

    @property
    def period(self) -> tuple[int, int]:
        return period_years(self.objective.period, self.recipes[0].options.years)

    @property
    def point_count(self) -> int:
        return math.prod(len(values.values) for values in self.tuned.values())

    def parameters_at(self, point: Point) -> dict[str, Any]:
        chosen = zip(self.tuned.items(), point, strict=True)
        return self.default | {name: along.values[position] for (name, along), position in chosen}

    def space(self) -> Space:
        def nearest(values: Mapping[str, Any]) -> Point:
            return tuple(
                along.position(values.get(name, self.default[name]))
                for name, along in self.tuned.items()
            )

        sizes = tuple(len(along.values) for along in self.tuned.values())
        return Space(sizes, nearest({}), tuple(map(nearest, self.rule.suggestions)))

    def scenario_labels(self) -> list[dict[str, Any]]:
        varied = [name for name, values in self.model.items() if len(values) > 1]
        return [
            {"stock": recipe.stock.name, "history": recipe.history}
            | {name: getattr(recipe.options, name) for name in varied}
            for recipe in self.recipes
        ]

    def resolved(self) -> dict[str, Any]:
        """The job with every default filled in, as the store keeps and compares it."""
        stocks = {recipe.stock.name: recipe.stock for recipe in self.recipes}
        job = {
            "stocks": list(stocks),
            "history": list(dict.fromkeys(recipe.history for recipe in self.recipes)),
            "rule": self.rule.name,
            "set": {name: value for name, value in self.default.items() if name not in self.tuned},
            "tune": {name: along.described for name, along in self.tuned.items()},
            "objective": self.objective.resolved(),
            "search": self.settings,
            "model": {name: v if len(v) > 1 else v[0] for name, v in self.model.items()},
            "trajectories": self.trajectories,
            "life_history": {name: vars(stock) for name, stock in stocks.items()},
        }
        return json.loads(json.dumps(job))


def parse_search(fields: Mapping[str, Any], folder: Path, notes: list[str]) -> Search:
    """`fields` has the keys of a job file. What is legal but has no effect goes into `notes`."""
    for key, example in (("stocks", "pol"), ("rule", "rfb")):
        if key not in fields:
            raise InputError(f"{key}: is missing. Add a line such as `{key}: {example}`.")
    with within("rule"):
        rule = RULES[known_name(fields["rule"], RULES, "rule")]
    with within("stocks"):
        stocks = parse_stocks(fields["stocks"], folder)
    with within("history"):
        histories = parse_histories(fields.get("history", "one-way"))
    with within("model"):
        model = parse_model(fields.get("model"))
        recipes = recipes_for(stocks, histories, model, rule.index)
    with within("set"):
        fixed = checked(fields.get("set"), rule.parameters, f"{rule.name} parameter")
    with within("tune"):
        tuned = tuned_ranges(fields.get("tune"), rule)
        if both := [name for name in tuned if name in fixed]:
            raise InputError(f"{both[0]}: is in both `set` and `tune`. Remove it from one.")
    with within("objective"):
        objective = parse_objective(fields.get("objective", "msy-pa"), notes)
        with within("period"):
            period_years(objective.period, recipes[0].options.years)
    with within("trajectories"):
        kept = TRAJECTORIES.check(fields.get("trajectories", TRAJECTORIES.default))
    with within("search"):
        settings = _search_settings(fields.get("search"), bool(tuned), notes)
        default = defaults(rule.parameters) | fixed
        search = Search(rule, recipes, model, default, tuned, objective, settings, kept)
        _check_grid_size(search)
    return search


def _search_settings(given: object, tuning: bool, notes: list[str]) -> dict[str, Any]:
    chosen = checked(given, SEARCH_SETTINGS)
    if chosen and not tuning:
        notes.append("search: has no effect, because nothing is under `tune`.")
    method = chosen.pop("method", "ga")
    own = METHODS[method].defaults
    if unused := [name for name in chosen if name not in own]:
        notes.append(f"search: the {method} method has no use for {', '.join(unused)}.")
    return {"method": method} | {name: chosen.get(name, value) for name, value in own.items()}


def _check_grid_size(search: Search) -> None:
    budget = search.settings["evaluations"] or 10**7
    if search.settings["method"] == "grid" and search.point_count > budget:
        raise InputError(
            f"the grid has {search.point_count:,} points, over the limit of {budget:,} "
            "evaluations. Tune fewer parameters, take larger steps, or use the ga method."
        )
