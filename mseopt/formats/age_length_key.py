"""An age-length key: how many fish of each age had each length."""

from typing import NamedTuple

import numpy as np

from mseopt.formats.header import columns_named
from mseopt.formats.source import Source
from mseopt.formats.table import read_table
from mseopt.formats.tidy import ages_in

COLUMNS = ("year", "age", "length", "freq")


class AgedFish(NamedTuple):
    """One value for each row of the table. Rows that repeat a length are added up later."""

    year: np.ndarray
    age: np.ndarray
    length: np.ndarray
    freq: np.ndarray


def read_age_length_key(source: Source) -> AgedFish:
    table = read_table(source, columns_named(*COLUMNS), set(COLUMNS))
    table.warn_of_unused(source)
    year, age = table.years(), ages_in(table)
    length, freq = table.numbers("length"), np.nan_to_num(table.numbers("freq"))
    return AgedFish(year, age, length, freq)
