"""The task that a leader hands to its ranks: models, parameter sets and some replicates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mseopt.errors import MseoptError
from mseopt.job.search import Search
from mseopt.operating_models.model import OperatingModel
from mseopt.run.evaluator import Evaluator, Replicates
from mseopt.scoring.figures import Figures
from mseopt.scoring.statistics import STATISTICS
from mseopt.search.method import Point
from mseopt.settings import Values, counted


class Item(NamedTuple):
    """What one rank works out at a time."""

    numbers: range  # of its models, among all the search's
    sets: list[Values]
    first: int  # the place of the first set among the task's
    replicates: Replicates

    def models(self, evaluator: Evaluator) -> list[OperatingModel]:
        return [evaluator.model(number, self.replicates) for number in self.numbers]


@dataclass(frozen=True)
class Scores:
    """A task's usual result: the statistics of each set, or else these figures."""

    figures: Figures | None = None

    def __call__(self, evaluator: Evaluator, item: Item) -> bytes:
        return evaluator.scores(item.numbers, item.sets, item.replicates, self.figures)


@dataclass(frozen=True)
class Task:
    """Projects each parameter set on each group of models. An item is one group under a few sets,
    and the items go by group."""

    groups: Sequence[range]
    sets: Sequence[Point | Values]  # a point stands for its parameters, and is quicker to send
    result: Callable[[Evaluator, Item], Any] = Scores()
    replicates: Replicates = Replicates()  # noqa: RUF009  (it is frozen)
    together: int = 1  # sets in an item
    name: str = ""  # for a line of progress
    keys: Sequence[str] = ()  # of the groups, where their numbers may change between runs

    def __len__(self) -> int:
        return len(self.groups) * self._items_each

    @property
    def _items_each(self) -> int:
        return -(-len(self.sets) // self.together)

    @property
    def what(self) -> str:
        return self.name or counted(len(self.sets), "evaluation")

    def items_of(self, group: int) -> range:
        return range(group * self._items_each, (group + 1) * self._items_each)

    def _sets_of(self, item: int) -> Sequence[Point | Values]:
        first = item % self._items_each * self.together
        return self.sets[first : first + self.together]

    def key(self, item: int) -> object:
        """Names an item's result, so that it can outlast an interruption."""
        group = item // self._items_each
        return (self.keys or self.groups)[group], self._sets_of(item), self.replicates, self.name

    def item(self, search: Search, item: int) -> Item:
        group, place = divmod(item, self._items_each)
        sets = [search.parameters_at(x) if isinstance(x, tuple) else x for x in self._sets_of(item)]
        return Item(self.groups[group], sets, place * self.together, self.replicates)

    def __call__(self, evaluator: Evaluator, item: int) -> Any:
        own = self.item(evaluator.search, item)
        try:
            return self.result(evaluator, own)
        except MseoptError as error:
            error.models = own.numbers
            raise

    def assemble(self, results: list[bytes], width: int = len(STATISTICS)) -> np.ndarray:
        """Joins the items' scores into an array by set, scenario and statistic."""
        by_group = np.frombuffer(b"".join(results)).reshape(len(self.groups), len(self.sets), -1)
        return by_group.swapaxes(0, 1).copy().reshape(len(self.sets), -1, width)


def evaluation_of(search: Search, sets: Sequence[Point | Values]) -> Task:
    """Returns the task that gives their statistics in the search's scenarios."""
    return Task(search.parts, sets)
