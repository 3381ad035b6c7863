"""SAM's model.cfg, and a table of weights for its observations."""

import re
from pathlib import Path

import numpy as np

from mseopt.errors import InputError, quoted
from mseopt.formats.header import columns_named
from mseopt.formats.source import Source
from mseopt.formats.table import read_table
from mseopt.formats.text import read_text
from mseopt.settings import NUMBER

MOST_BYTES = 1_000_000


def read_config(path: Path) -> dict[str, np.ndarray]:
    """Returns each entry's values in the order written: numbers with NaN for NA, or else words."""
    entries: dict[str, list[str]] = {}
    words = None
    for number, line in enumerate(read_text(path, MOST_BYTES).split("\n"), 1):
        for word in line.partition("#")[0].split():
            if word.startswith("$"):
                if word[1:].lower() in map(str.lower, entries):
                    raise InputError(f"line {number}: {word} is given twice. Keep one.")
                words = entries[word[1:]] = []
            elif words is None:
                raise InputError(f"line {number}: {quoted(word)} comes before any $entry.")
            else:
                words.append(re.sub("[\"'\u201c\u201d]", "", word).upper())
    if not entries:
        raise InputError("has no entries, such as $minAge. Is it a model.cfg?")
    return {name: _values(words) for name, words in entries.items()}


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
