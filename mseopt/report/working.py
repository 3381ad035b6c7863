"""What the plots of a rule's working need: its components, and the mean length that it saw."""

from pathlib import Path

from mseopt.report.compact import Json, compact
from mseopt.store.reading import read_arrays

TITLES = {
    "mean_length": "Observed mean length",
    "rule_r": "r: index ratio",
    "rule_f": "f: length ratio",
    "rule_b": "b: biomass safeguard",
    "rule_index": "Index used",
    "rule_slope": "Slope of the log index",
    "rule_buffer": "Precautionary buffer",
}
# Where a component leaves the advice as it is.
NEUTRAL = {"rule_r": 1, "rule_f": 1, "rule_b": 1, "rule_buffer": 1, "rule_slope": 0}


def working_data(path: Path, kept: slice) -> list[Json]:
    """Returns a panel for each component, with bands by individual, scenario, line and year."""
    arrays = read_arrays(path, ("working", "working_bands"))
    return [
        {
            "name": name,
            "title": TITLES[name],
            "neutral": NEUTRAL.get(name),
            "bands": compact(arrays["working_bands"][kept, :, at].swapaxes(2, 3), 3),
        }
        for at, name in enumerate(arrays.get("working", ()))
        if name in TITLES
    ]
