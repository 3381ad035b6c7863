"""The statistics of a projection."""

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
    ssb, f, catch, points = ssb[first:], f[first:], catch[first:], scenario.points
    return {
        "risk_blim": np.mean(ssb < points.blim),
        "risk_bmsy": np.mean(ssb < points.bmsy),
        "risk_half_bmsy": np.mean(ssb < points.bmsy / 2),
        "risk_collapse": np.mean(ssb < 1),
        "risk_blim_max": np.mean(ssb < points.blim, axis=1).max(),
        "ssb_rel": np.median(ssb) / points.bmsy,
        "f_rel": np.median(f) / points.fmsy,
        "catch_rel": np.median(catch) / points.msy,
        "icv": np.median(changes) if changes.size else 1,
        "recruitment_rel": recruits[first:].mean() / points.r0,
        "kobe_green": np.mean((ssb > points.bmsy) & (f < points.fmsy)),
        "aav": yearly.sum() / catch.sum() if catch.any() else 1,
        "failed_fits": 0,
    }
