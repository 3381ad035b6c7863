"""SAM's configuration, as a model.cfg or an R list, and a table of weights on its observations."""

import re
from itertools import chain
from pathlib import Path

import numpy as np

from mseopt.errors import InputError, quoted
from mseopt.formats.at_age import NUMBERS, Assessment, Survey
from mseopt.formats.header import columns_named
from mseopt.formats.r_objects import RValue, parts_of, read_r_file
from mseopt.formats.source import R_ENDINGS, Source
from mseopt.formats.table import read_table
from mseopt.formats.text import read_text
from mseopt.settings import NUMBER

MOST_BYTES = 1_000_000
CODES = ("NA", "ID", "AR", "US", "LN", "ALN")
# By keyBiomassTreat.
FOLLOWS: dict[float, str] = {0: "spawning", 2: "fishable", 5: "total", 6: NUMBERS, 10: "F"}
FOLLOWS |= dict.fromkeys((1, 3, 4), "catch")


class Configuration(dict[str, np.ndarray]):
    """The entries of a model.cfg, each as its values in the order written."""

    rows: dict[str, int]  # of each entry that is written as a matrix


def read_config(path: Path) -> dict[str, np.ndarray]:
    """Returns each entry's values: numbers with NaN for NA, or else words."""
    if path.suffix.lower() in R_ENDINGS:
        return _saved_from_r(read_r_file(path))
    lines = _lines_by_entry(read_text(path, MOST_BYTES))
    if not lines:
        raise InputError("has no entries, such as $minAge. Is it a model.cfg?")
    config = Configuration({name: _values([*chain(*rows)]) for name, rows in lines.items()})
    config.rows = {name: len(rows) for name, rows in lines.items() if len({*map(len, rows)}) == 1}
    return config


def _lines_by_entry(text: str) -> dict[str, list[list[str]]]:
    entries: dict[str, list[list[str]]] = {}
    seen, rows = set(), None
    for number, line in enumerate(text.split("\n"), 1):
        before, *named = re.split(r"(?:^|\s)\$", line.partition("#")[0])
        if words := _words(before):
            if rows is None:
                raise InputError(f"line {number}: {quoted(words[0])} comes before any $entry.")
            rows.append(words)
        for part in named:
            name = "".join(part.split()[:1])
            if name.lower() in seen:
                raise InputError(f"line {number}: ${name} is given twice. Keep one.")
            seen.add(name.lower())
            # SAM takes what follows a name on its line for a remark.
            words = _words(part)[1:]
            are_values = all(word in CODES or NUMBER.fullmatch(word) for word in words)
            rows = entries[name] = [words] if words and are_values else []
    return entries


def _words(text: str) -> list[str]:
    return [re.sub("[\"'\u201c\u201d]", "", word).upper() for word in text.split()]


def entries_in(config: RValue) -> dict[str, np.ndarray]:
    """Returns the entries of a configuration that is an R list."""

    def values(entry: RValue) -> np.ndarray:
        is_text = entry.kind == "STR" or "levels" in entry.attributes
        return np.array(entry.texts()) if is_text else entry.array()

    return {name: values(entry) for name, entry in config.named.items()}


def _saved_from_r(whole: RValue) -> dict[str, np.ndarray]:
    with parts_of("the configuration"):
        objects = [whole, *whole.named.values()]
        objects += [each.named["conf"] for each in objects[1:] if "conf" in each.named]
        found = [each for each in objects if {"minAge", "keyLogFsta"} <= each.named.keys()]
        if len(found) != 1:
            raise InputError(f"holds {len(found)} configurations of SAM. Save one alone.")
        return entries_in(found[0])


def as_configured(data: Assessment) -> dict[str, Survey]:
    """Returns the surveys, with what SAM's configuration says that each one counts."""
    config = {name.lower(): values.ravel() for name, values in (data.sam_config or {}).items()}
    kept, fleets = np.array(data.fleets_kept, bool), 1 + len(data.surveys)

    def by_survey(name: str) -> list[float]:
        values = config.get(name, np.zeros(0))
        values = values[kept] if len(values) == len(kept) else values
        return values[1:].tolist() if len(values) == fleets else [-1] * (fleets - 1)

    settings = zip(by_survey("maxageplusgroup"), by_survey("keybiomasstreat"), strict=True)
    return {
        name: survey._replace(follows=FOLLOWS.get(kind, survey.follows))
        if survey.is_biomass
        else survey._replace(plus_group=survey.plus_group if plus == -1 else plus == 1)
        for (name, survey), (plus, kind) in zip(data.surveys.items(), settings, strict=True)
    }


def _values(words: list[str]) -> np.ndarray:
    if all(word == "NA" or NUMBER.fullmatch(word) for word in words):
        return np.array([np.nan if word == "NA" else float(word) for word in words])
    return np.array(words)


def read_weights(source: Source) -> list[tuple[int, int, int, float]]:
    """Returns rows of fleet, year, age and weight. Fleet 1 is the catch."""
    names = ("fleet", "year", "age", "weight")
    table = read_table(source, columns_named(*names), set(names))
    ages = table.numbers("age", -1)
    if not np.all(ages % 1 == 0):
        raise InputError("every row needs a whole age, or -1 for a biomass index.")
    cells = [table.whole_numbers("fleet", 1, 100), table.years(), ages.astype(int)]
    table.refuse_repeats(list(zip(*cells, strict=True)), lambda key: f"age {key[2]} in {key[1]}")
    rows = zip(*(each.tolist() for each in (*cells, table.numbers("weight"))), strict=True)
    return [row for row in rows if not np.isnan(row[3])]
