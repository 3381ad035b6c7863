"""A search's arrays, each checked against its record before it is read."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from mseopt.errors import MseoptError
from mseopt.store import arrays
from mseopt.store.archive import ARCHIVE
from mseopt.store.group import SearchGroup
from mseopt.store.layout import ARRAYS


def read_arrays(path: Path, names: Iterable[str] = ARRAYS) -> dict[str, np.ndarray]:
    """Those of the named arrays that the search has so far."""
    names = tuple(names)
    for _ in range(5):  # a running search may commit between our reading its record and its files
        group = SearchGroup(path)
        files = group.whole_files(*names)
        damaged = [key for key in group.keys_of(*names) if key not in files]
        if not damaged:
            present = [name for name in names if f"{name}/zarr.json" in files]
            return {name: arrays.decode(name, files)[...] for name in present}
        if SearchGroup(path).record == group.record:
            break
    (file, *_) = damaged if damaged[0] in group.files else group.keys_of(ARCHIVE)
    raise MseoptError(f"{path / file}: is torn or missing. Run the job again to mend it.")


def as_dataset(values: dict[str, np.ndarray], attributes: dict[str, Any]) -> Any:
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
