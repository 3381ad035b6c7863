"""The list of statistics. To add one, write a file like `kobe.py` and name it in `FILES`."""

from importlib import import_module

from mseopt.scoring.statistic import Statistic

FILES = (
    "risks",
    "medians",
    "icv",
    "recruitment",
    "kobe",
    "aav",
    "failed_fits",
)
STATISTICS: dict[str, Statistic] = {
    statistic.name: statistic
    for file in FILES
    for statistic in import_module(f"{__name__}.{file}").STATISTICS
}
COLUMN = {name: column for column, name in enumerate(STATISTICS)}
# `scoring/tally.py` computes these faster, and returns them in this order. Every store has them.
TALLIED = (
    *("risk_blim", "risk_bmsy", "risk_half_bmsy", "risk_collapse", "risk_blim_max", "ssb_rel"),
    *("f_rel", "catch_rel", "icv", "recruitment_rel", "kobe_green", "aav", "failed_fits"),
)
ADDED = tuple(name for name in STATISTICS if name not in TALLIED)
# ICES has more than one measure of the risk of SSB below Blim, so none is called only "risk".
RISK_NAMES = {"risk_blim": "Prob1", "risk_blim_max": "Prob3"}
