"""Prints three sets of figures, each beside the range that it should lie in."""

import argparse
import logging
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

from benchmarks.conditioning import assessed, coverage, decision

PARTS = {"coverage": coverage, "decision": decision, "assessed": assessed}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--share", type=float, default=1, help="of the simulated stocks to take")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    given = parser.parse_args()
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(given.processes, context, logging.disable) as pool:
        for name in given.parts:
            print(f"\n{name.capitalize()}", flush=True)
            part = PARTS[name]
            for label, value, low, high in part.figures(
                list(pool.map(part.trial, part.cases(given.share)))
            ):
                verdict = "" if low is None else f"{low:g} to {high:g}"
                verdict += "  MISSED" * (low is not None and not low <= value <= high)
                print(f"{label:66} {value:7.3g}  {verdict}", flush=True)


if __name__ == "__main__":
    main()
