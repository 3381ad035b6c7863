"""The medians of SSB, F and catch, each relative to its value at MSY."""

from mseopt.scoring.statistic import Statistic
from mseopt.scoring.weighted import median

STATISTICS = [
    Statistic(name, label, meaning, "ratio", higher_is_better, values, median)
    for name, label, meaning, higher_is_better, values in (
        ("ssb_rel", "SSB/Bmsy", "median of SSB/Bmsy", True, lambda run: run.ssb / run.bmsy),
        ("f_rel", "F/Fmsy", "median of F/Fmsy", False, lambda run: run.f / run.fmsy),
        ("catch_rel", "Catch/MSY", "median of catch/MSY", True, lambda run: run.catch / run.msy),
    )
]
