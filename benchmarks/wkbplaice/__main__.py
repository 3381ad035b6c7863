"""The MSE of western Channel plaice that S. H. Fischer made for ICES WKBPLAICE (2024).

    python -m benchmarks.wkbplaice FOLDER          writes its stock and job files there
    python -m benchmarks.wkbplaice FOLDER --run    also runs them, and compares with its figures

Its inputs and results are read from `wkbplaice` in the folder that MSEOPT_REFERENCE names.
"""

import argparse
import csv
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import yaml

import mseopt
from benchmarks.wkbplaice import published
from benchmarks.wkbplaice.jobs import MULTIPLIER_JOBS, write_jobs
from benchmarks.wkbplaice.published import Check
from benchmarks.wkbplaice.stocks import BLIM_SHARE, write_stocks
from mseopt.cli.printing import print_table


def run(folder: Path, job: str) -> Any:
    """From the data to the page, as a user would. Returns the store."""
    began, is_new = time.monotonic(), not (folder / f"{job}.zarr").exists()
    for words in (["run", f"{job}.yaml"], ["report", f"{job}.zarr"]):
        command = [sys.executable, "-m", "mseopt", *words]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    took = f"{time.monotonic() - began:.0f} s" + ("" if is_new else ", resumed")
    size = (folder / f"{job}.html").stat().st_size / 1e6
    print(f"{job}.yaml: {took}; its page has {size:.1f} MB", flush=True)
    return mseopt.open_store(folder / f"{job}.zarr")


def own_points(folder: Path) -> dict[str, dict[str, float]]:
    """Those that mseopt computes for the reference models, when it is not given the published."""
    job = yaml.safe_load((folder / "fsp-multiplier.yaml").read_text("utf-8"))
    for model in job["reference_set"].values():
        del model["reference_points"]
        model |= {"blim_share": BLIM_SHARE} if model else {}  # the baseline has its own Blim
    job |= {"procedures": {"none": "no-fishing"}, "validation": {"factor": 0}}
    (folder / "reference-points.yaml").write_text(yaml.safe_dump(job, sort_keys=False), "utf-8")
    (search,) = run(folder, "reference-points").summary()["searches"]
    return {model["name"]: model["reference_points"] for model in search["comparison"]["models"]}


def checks(reference: Path, folder: Path) -> Iterator[Check]:
    def comparison(job: str) -> Any:
        return run(folder, job).comparison().set_index(["procedure", "model", "period"])

    for job, survey in MULTIPLIER_JOBS.items():
        yield published.multiplier(survey, run(folder, job).optima().multiplier[0])
    yield from published.reference_points(reference, own_points(folder))
    yield from published.curves(reference, comparison("curve"))
    study = comparison("study")
    yield from published.candidates(reference, study)
    yield from published.other_rules(reference, study)


def report(found: list[Check], file: Path) -> None:
    with file.open("w", newline="", encoding="utf-8") as out:
        csv.writer(out).writerows(
            [(*Check._fields[:5], "holds"), *((*c[:5], c.holds) for c in found)]
        )
    rows = [["", "quantity", "cases", "ours less published", "tolerance", "outside"]]
    ordered = sorted(found, key=lambda check: (check.group, check.quantity))
    for (group, quantity), each in groupby(ordered, lambda check: (check.group, check.quantity)):
        cases = list(each)
        span = "{:+.1%} to {:+.1%}" if cases[0].is_relative else "{:+.3f} to {:+.3f}"
        gaps, tolerance = [check.gap for check in cases], cases[0].tolerance
        rows.append([group, quantity, str(len(cases)), span.format(min(gaps), max(gaps))])
        rows[-1] += [span.format(*tolerance) if tolerance else "none"]
        rows[-1] += [str(sum(not check.holds for check in cases))]
    print_table(rows, "<<")
    print("\nThe ICES MSY rule in the long term, published / ours:")
    shown = [c for c in found if c.group == "ICES MSY" and c.case.endswith("long term")]
    by_model = groupby(shown, lambda check: check.case.removesuffix(", long term"))
    rows = [[name, *(f"{c.published:.3f} / {c.ours:.3f}" for c in each)] for name, each in by_model]
    print_table([["", "Prob3", "catch/MSY", "SSB/Bmsy"], *rows])
    print(f"\nEvery figure is in {file}.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--run", action="store_true")
    arguments = parser.parse_args()
    reference = Path(os.environ.get("MSEOPT_REFERENCE", ""))
    if not (reference / "wkbplaice").is_dir():
        parser.error("set MSEOPT_REFERENCE to the folder of published results")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    write_stocks(reference, arguments.folder)
    write_jobs(reference, arguments.folder)
    if arguments.run:
        found = list(checks(reference, arguments.folder))
        report(found, arguments.folder / "against-published.csv")
        if missed := [check for check in found if not check.holds]:
            sys.exit("Outside the tolerances:\n" + "\n".join(map(str, missed)))


if __name__ == "__main__":
    main()
