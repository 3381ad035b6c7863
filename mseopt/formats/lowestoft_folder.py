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
TAGS = re.compile(r"(?i)(tag|recap)\w*\.dat")
BACKUP = re.compile(r"(?i).*(~|\.(bak|backup|old|orig|tmp|swp))|[.#].*|copy of .*|.* - copy\b.*")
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
            if (
                file.is_file()
                and not BACKUP.fullmatch(file.name)
                and lowestoft.recognises(Source(file))
            ):
                kinds[file] = lowestoft.kind_of(file) or ""
    return kinds


def read(folder: Path, kinds: dict[Path, str]) -> Assessment:
    found = Assessment()
    data = [file for file, kind in kinds.items() if kind == "data"]
    surveys = [file for file, kind in kinds.items() if kind == "surveys"]
    indexes = [x for x, kind in kinds.items() if kind == "index" and lowestoft.listed_files(x, [])]
    if any(file.stem.lower() == "cn" for file in data):
        _read_by_name(found, folder, data)
    elif indexes:
        _read_by_index(found, indexes, data)
    else:
        _refuse_several_fleets(data)
        _read_by_code(found, data)
    if not found.surveys:
        _add_surveys(found, surveys, any(file.stem.lower() == "cn" for file in data))
    for file in filter(lambda file: TAGS.fullmatch(file.name), sorted(folder.iterdir())):
        found.unfittable[file.name], found.fleets_kept = (
            "tagging data",
            (True,) * (1 + len(found.surveys)) + (False,),
        )
        found.notes.append(f"{file.name} holds tagging data, which are not used.")
    found.split_catch()
    for file in filter(lambda file: file.name.lower() == "model.cfg", folder.iterdir()):
        with within(file.name):
            found.sam_config = read_config(file)
    if found.sam_config is None:
        found.other_configs = sorted(file.name for file in folder.glob("*.[cC][fF][gG]"))
    return found


def _add_surveys(found: Assessment, files: list[Path], has_sams_names: bool) -> None:
    """SAM reads survey.dat alone. Otherwise, a survey that is in two files comes from the first."""
    sams = [file for file in files if file.stem.lower() == "survey" and has_sams_names]
    used = [file for file in sams if file.suffix.lower() == ".dat"] or sams or files
    if others := [file.name for file in files if file not in used]:
        found.notes.append(
            f"Beside {used[0].name}, these tuning files are not used: {', '.join(others)}."
        )
    for file in used:
        with within(file.name):
            surveys = lowestoft.read_surveys(file)
        if twice := [name for name in surveys if name in found.surveys]:
            found.notes.append(
                f"{file.name} also has {', '.join(twice)}, and that copy is not used. To use it, "
                "name it under `surveys` in a stock file."
            )
        found.surveys |= {name: each for name, each in surveys.items() if name not in twice}


def _refuse_several_fleets(data: list[Path]) -> None:
    if (
        len(catches := [file.name for file in data if re.match(r"(?i)cn[\W_\d]|cn.$", file.stem)])
        > 1
    ):
        raise InputError(
            f"has several catch fleets ({', '.join(catches[:9])}), and the model has one. Sum them "
            "in a file cn.dat."
        )


def _data(file: Path) -> tuple[float, Grid]:
    with within(file.name):
        return lowestoft.read_data(file)


def _read_by_name(found: Assessment, folder: Path, data: list[Path]) -> None:
    named = [file for file in sorted(folder.iterdir()) if file.stem.lower() in SAM_NAMES]
    named = [file for file in named if not BACKUP.fullmatch(file.name)]
    usual = {file.stem.lower() for file in named if file.suffix.lower() == ".dat"}
    named = [
        file
        for file in named
        if file.suffix.lower() == ".dat"
        or (file.stem.lower() not in usual and (file in data or not usual))
    ]
    for file in named:
        with within(file.name):
            found.include(Assessment({SAM_NAMES[file.stem.lower()]: lowestoft.read_data(file)[1]}))
    if others := [file.name for file in data if file not in named]:
        found.notes.append(f"Beside the files with SAM's names, not used: {', '.join(others)}.")


def _read_by_index(found: Assessment, indexes: list[Path], data: list[Path]) -> None:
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
    listed = {file for index in indexes for file in lowestoft.listed_files(index, [])}
    if others := [file.name for file in data if file not in listed]:
        found.notes.append(f"Not in {fullest[0].name}, and so not used: {', '.join(others)}.")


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
