"""Length frequencies of the catch."""

from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError
from mseopt.observations.lengths import first_capture_class
from mseopt.observations.real.length_tables import Records
from mseopt.observations.real.series import Yearly
from mseopt.settings import years_text


class Frequencies(NamedTuple):
    years: np.ndarray
    lengths: np.ndarray
    numbers: np.ndarray  # by year and length

    def first_capture(self, years: Iterable[int]) -> float:
        """Lc: the shortest class with at least half the modal count, over these years pooled."""
        if missing := set(years) - set(self.years.tolist()):
            raise InputError(f"there are no lengths for {years_text(missing)}.")
        pooled = self.numbers[np.isin(self.years, list(years))].sum(axis=0)
        return float(self.lengths[first_capture_class(pooled)])

    def smoothed(self, width: float) -> "Frequencies":
        """A running mean, but for its constant divisor. A class that is not listed is empty."""
        near = np.abs(self.lengths[:, None] - self.lengths) <= width / 2 + 1e-9
        if near.sum() == len(near) or width > np.ptp(self.lengths):
            raise InputError(f"{width:g} must span three classes or more, but not all of them.")
        return self._replace(numbers=np.einsum("yl,lm->ym", self.numbers, near))

    def mean_first_capture(self, years: Iterable[int]) -> float:
        """Lc as the mean of each year's own."""
        return fmean(self.first_capture([year]) for year in years)

    def mean_lengths(self, lc: float, with_lc: bool = True, pooled: int = 1) -> Yearly:
        """Returns the mean length from Lc up, over the `pooled` years that end in each year."""
        counted = self.numbers * (self.lengths >= lc + (-1e-9 if with_lc else 1e-9))
        means = {}
        for year in self.years.tolist():
            numbers = counted[(self.years > year - pooled) & (self.years <= year)].sum(axis=0)
            if numbers.any():
                means[year] = float((numbers * self.lengths).sum() / numbers.sum())
        return means


def frequencies_of(records: Records, step: float | None = None) -> Frequencies:
    """Adds the counts up by year and length, in classes of `step` if that is given."""
    year, length, numbers = (values[records.numbers > 0] for values in records)
    if not len(year):
        raise InputError("holds no fish in the years that are used.")
    if step and step > np.ptp(length):
        raise InputError(f"{step:g} is wider than all the lengths together.")
    if step:
        length = np.floor(length / step + 1e-9) * step
    (years, rows), (lengths, columns) = (np.unique(x, return_inverse=True) for x in (year, length))
    summed = np.zeros((len(years), len(lengths)))
    order = np.argsort(numbers)  # so that the order of the rows cannot change the last bits
    np.add.at(summed, (rows[order], columns[order]), numbers[order])
    return Frequencies(years, lengths, summed)


def check_units(frequencies: Frequencies, linf: float) -> None:
    typical = (frequencies.numbers * frequencies.lengths).sum() / frequencies.numbers.sum()
    if typical > linf or frequencies.lengths[-1] < linf / 4:
        units = "mm, and linf in cm" if typical > linf else "cm, and linf in mm"
        raise InputError(
            f"the lengths average {typical:.4g}, and linf is {linf:g}. Are they in {units}? "
            "Lengths, lc and linf must share one unit."
        )
