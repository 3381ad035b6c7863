"""A folder of Lowestoft files, under SAM's names or any others."""

import re
from contextlib import suppress
from pathlib import Path

from mseopt.errors import InputError, within
from mseopt.formats import lowestoft
from mseopt.formats.at_age import Assessment, Grid
from mseopt.formats.sam_config import read_config
from mseopt.formats.source import Source
from mseopt.formats.text import read_text

# SAM goes by these names, and the codes in such files are often wrong.
SAM_NAMES = {"cn": "catch_n", "cw": "catch_wt", "dw": "discards_wt", "lw": "landings_wt"}
SAM_NAMES |= {"lf": "landed_share", "mo": "mat", "nm": "m", "sw": "stock_wt"}
SAM_NAMES |= {"pf": "f_before_spawn", "pm": "m_before_spawn"}
# Where files share a code, these words in their names or titles tell them apart.
TELLING = {
    "landings_n": {"landed_share": "frac|share|propor", "discards_n": "disc", "landings_n": "land"},
    "landings_wt": {"discards_wt": "disc", "landings_wt": "land"},
}


def files_in(folder: Path) -> dict[Path, str]:
    """Returns the folder's Lowestoft files, with the kind of each."""
    kinds = {}
    for file in sorted(folder.iterdir()):
        with suppress(InputError):  # it may hold files of any kind
            if file.is_file() and lowestoft.recognises(Source(file)):
                kinds[file] = lowestoft.kind_of(file) or ""
    return kinds


def read(folder: Path, kinds: dict[Path, str]) -> Assessment:
    found = Assessment()
    data = [file for file, kind in kinds.items() if kind == "data"]
    surveys = [file for file, kind in kinds.items() if kind == "surveys"]
    indexes = [file for file, kind in kinds.items() if kind == "index"]
    if any(file.stem.lower() == "cn" for file in data):
        _read_by_name(found, folder, data)
        surveys = [file for file in surveys if file.stem.lower() == "survey"] or surveys
    elif indexes:
        _read_by_index(found, indexes)
    else:
        _read_by_code(found, data)
    for file in surveys if not found.surveys else ():
        with within(file.name):
            found.include(Assessment(surveys=lowestoft.read_surveys(file)))
    found.split_catch()
    for file in filter(lambda file: file.name.lower() == "model.cfg", folder.iterdir()):
        with within(file.name):
            found.sam_config = read_config(file)
    if found.sam_config is None:
        found.other_configs = sorted(file.name for file in folder.glob("*.[cC][fF][gG]"))
    return found


def _data(file: Path) -> tuple[float, Grid]:
    with within(file.name):
        return lowestoft.read_data(file)


def _read_by_name(found: Assessment, folder: Path, data: list[Path]) -> None:
    named = [file for file in sorted(folder.iterdir()) if file.stem.lower() in SAM_NAMES]
    for file in [file for file in named if file.suffix.lower() == ".dat"] or named:
        with within(file.name):
            found.include(Assessment({SAM_NAMES[file.stem.lower()]: lowestoft.read_data(file)[1]}))
    if others := [file.name for file in data if file not in named]:
        found.notes.append(f"Beside the files with SAM's names, not used: {', '.join(others)}.")


def _read_by_index(found: Assessment, indexes: list[Path]) -> None:
    """Reads the index file that lists most: the total catch, and not the landings alone."""
    counts = [len(lowestoft.listed_files(index, [])) for index in indexes]
    fullest = [index for index, n in zip(indexes, counts, strict=True) if n == max(counts)]
    names = ", ".join(index.name for index in indexes)
    if len(fullest) > 1:
        raise InputError(f"has several index files: {names}. Give one of them for the folder.")
    if len(indexes) > 1:
        found.notes.append(f"{fullest[0].name} is used, since it lists most of these: {names}.")
    with within(fullest[0].name):
        found.include(lowestoft.read(Source(fullest[0])))


def _read_by_code(found: Assessment, data: list[Path]) -> None:
    read = {file: _data(file) for file in data}
    codes = [code for code, _ in read.values()]
    files: dict[str, Path] = {}
    for file, (code, grid) in read.items():
        with within(file.name):
            name = lowestoft.quantity_of(code)
        if name in TELLING and max(codes.count(2), codes.count(3)) > 1:
            words = file.stem + " " + read_text(file, lowestoft.MOST_BYTES).partition("\n")[0]
            told = (each for each, sign in TELLING[name].items() if re.search(sign, words, re.I))
            name = next(told, name.replace("landings", "catch"))
        if files.setdefault(name, file) != file:
            raise InputError(
                f"{files[name].name} and {file.name} both hold {name}, by their codes. Remove one, "
                f"or give the files SAM's names: {', '.join(f'{n}.dat' for n in SAM_NAMES)}."
            )
        found.grids[name] = grid
    if "landed_share" in found.grids and "catch_n" not in found.grids:
        raise InputError(f"{files['landed_share'].name} has no catch in numbers beside it.")
