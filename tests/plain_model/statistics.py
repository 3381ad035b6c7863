"""The statistics of a projection."""

from types import SimpleNamespace

import numpy as np


def statistics(scenario, run, first, last, interval):
    """Over projection years `first` to `last`, with `interval` years between advice."""
    ssb, f, catch, recruits = (
        np.vstack([scenario.past[name][-1], run[name][:last]])
        for name in ("ssb", "f", "catch", "recruits")
    )
    collapsed = np.logical_or.accumulate(ssb[1:] < 1, axis=0)
    for series in (ssb, f, catch, recruits):
        series[1:][collapsed] = 0
    steps, yearly = (
        catch[first - 1 :: interval],
        np.abs(np.diff(catch[first - 1 :], axis=0)),
    )
    changes = np.abs(1 - steps[1:][steps[:-1] > 0] / steps[:-1][steps[:-1] > 0])
    ssb, f, catch = ssb[first:], f[first:], catch[first:]
    points = SimpleNamespace(
        **{x: scenario.point(x) for x in ("blim", "bmsy", "fmsy", "msy", "r0")}
    )
    return {
        "risk_blim": np.mean(ssb < points.blim),
        "risk_bmsy": np.mean(ssb < points.bmsy),
        "risk_half_bmsy": np.mean(ssb < points.bmsy / 2),
        "risk_collapse": np.mean(ssb < 1),
        "risk_blim_max": np.mean(ssb < points.blim, axis=1).max(),
        "ssb_rel": np.median(ssb / points.bmsy),
        "f_rel": np.median(f / points.fmsy),
        "catch_rel": np.median(catch / points.msy),
        "icv": np.median(changes) if changes.size else 1,
        "recruitment_rel": np.mean(recruits[first:] / points.r0),
        "kobe_green": np.mean((ssb > points.bmsy) & (f < points.fmsy)),
        "aav": (yearly / points.msy).sum() / (catch / points.msy).sum() if catch.any() else 1,
        "failed_fits": 0,
    }
