"""An island of the `ga`: a part of the population that evolves on its own."""

from dataclasses import dataclass, field, replace
from typing import Any

from mseopt.search.individuals import Individual
from mseopt.search.method import Point

ISLAND_SIZE = 33  # proposals in a brood


def island_sizes(population: int) -> list[int]:
    count = max(1, round(population / ISLAND_SIZE))
    return [len(range(island, population, count)) for island in range(count)]


@dataclass
class Island:
    number: int
    size: int  # proposals in a brood
    generation: int = 0
    record: float | None = None  # the best fitness of all islands, as it last heard
    champion: Point = ()  # the point that has it
    start: list[Point] = field(default_factory=list)  # of its next climb, if that is given
    # The rest is of its present climb.
    members: list[Individual] = field(default_factory=list)  # none before a fresh start
    anchors: list[Individual] = field(default_factory=list)  # the best that it evaluated in full
    tried: set[Point] = field(default_factory=set)  # in full
    nearby: bool = False  # it started near the champion, or from given points
    refining: bool = False  # its members have their true fitness, and are the anchors
    broods: int = 0
    stalled: int = 0
    level: float | None = None  # the fitness from which a gain is counted
    misjudged: float = 0.0  # the recent error of a predicted fitness

    @property
    def evaluated(self) -> list[Individual]:
        """Those of which it keeps the true fitness."""
        return self.members if self.refining else self.anchors

    @property
    def best(self) -> float:
        return max(each.score for each in self.evaluated)

    @property
    def leads(self) -> bool:
        return self.record is None or self.best >= self.record

    def best_known(self) -> tuple[float | None, Point]:
        if self.evaluated and self.leads:
            return self.best, max(self.evaluated, key=lambda each: each.score).point
        return self.record, self.champion

    def copy(self) -> "Island":
        members, anchors = ([x.clone() for x in each] for each in (self.members, self.anchors))
        return replace(self, members=members, anchors=anchors, tried=set(self.tried))

    def as_json(self) -> dict[str, object]:
        kept = {x: [each.as_json() for each in getattr(self, x)] for x in ("members", "anchors")}
        return vars(self) | kept | {"tried": sorted(self.tried)}

    @staticmethod
    def from_json(fields: dict[str, Any]) -> "Island":
        read: dict[str, Any] = {
            x: [*map(Individual.from_json, fields[x])] for x in ("members", "anchors")
        }
        read |= {"start": [*map(tuple, fields["start"])], "tried": {*map(tuple, fields["tried"])}}
        read["champion"] = tuple(fields["champion"])
        return Island(**fields | read)
