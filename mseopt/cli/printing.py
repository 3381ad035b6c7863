"""Plain-text tables and strict JSON."""

import json
from collections.abc import Iterable, Sequence
from typing import Any


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[Any]], align: str = "<") -> None:
    """`align` has < or > for each of the first columns. The rest go right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = align.ljust(len(widths), ">")
    for row in cells:
        aligned = (f"{c:{side}{w}}" for c, side, w in zip(row, sides, widths, strict=False))
        print("  ".join(aligned).rstrip())
