"""A search's arrays, each checked against its record before it is read."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mseopt.errors import MseoptError
from mseopt.scoring.statistics import STATISTICS
from mseopt.store import arrays
from mseopt.store.archive import ARCHIVE
from mseopt.store.group import SearchGroup
from mseopt.store.layout import ARRAYS
from mseopt.store.results import Points

if TYPE_CHECKING:
    import xarray as xr
BY_STATISTIC = {name for name, array in ARRAYS.items() if "statistic" in array.dimensions[1:]}


def read_arrays(path: Path, names: Iterable[str] = ARRAYS) -> dict[str, np.ndarray]:
    """Reads the named arrays, leaving out any that the search does not have so far."""
    names = tuple(names)
    needed = (*names, "statistic") if BY_STATISTIC.intersection(names) else names
    for _ in range(5):  # a running search may commit between our reading its record and its files
        group = SearchGroup(path)
        files = group.whole_files(*needed)
        damaged = [key for key in group.keys_of(*needed) if key not in files]
        if not damaged:
            present = [name for name in needed if f"{name}/zarr.json" in files]
            read = with_all_statistics({name: arrays.values_of(name, files) for name in present})
            return {name: values for name, values in read.items() if name in names}
        if SearchGroup(path).record == group.record:
            break
    (file, *_) = damaged if damaged[0] in group.files else group.keys_of(ARCHIVE)
    raise MseoptError(f"{path / file}: is torn or missing. Run the job again to mend it.")


def point_of(
    read: dict[str, np.ndarray], at: tuple[int, int], points: Points, name: str
) -> np.ndarray:
    """Returns a reference point of one individual and scenario, by year and replicate. `read` has
    the SSB, and any VARYING_POINTS."""
    varying = read[key][at] if (key := f"varying_{name}") in read else np.nan * read["ssb"][at]
    return np.where(np.isnan(varying), np.float64(getattr(points, name)), varying)


def with_all_statistics(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Returns the arrays with a column for each statistic: NaN for one that was not stored."""
    stored = list(values.get("statistic", STATISTICS))
    if stored == list(STATISTICS):
        return values
    wider = {name: widened(values[name], stored) for name in BY_STATISTIC & values.keys()}
    return values | wider | {"statistic": np.array(list(STATISTICS), values["statistic"].dtype)}


def widened(array: np.ndarray, stored: list[str], missing: float = np.nan) -> np.ndarray:
    """Returns an array whose last axis has the `stored` statistics, with all the STATISTICS."""
    columns = [stored.index(name) if name in stored else -1 for name in STATISTICS]
    return np.where(np.less(columns, 0), missing, array[..., columns])


def as_dataset(values: dict[str, np.ndarray], attributes: dict[str, object]) -> "xr.Dataset":
    import xarray as xr

    variables = {
        name: (
            ARRAYS[name].dimensions,
            array.astype(object) if array.dtype.kind == "T" else array,
            {"long_name": ARRAYS[name].meaning},
        )
        for name, array in values.items()
    }
    return xr.Dataset(variables, attrs=attributes)
