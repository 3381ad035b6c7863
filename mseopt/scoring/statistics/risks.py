"""The risks that SSB is below a reference point."""

from functools import partial

from mseopt.scoring.statistic import Statistic, share, worst_year

_risk = partial(Statistic, kind="share", higher_is_better=False, summary=share)
STATISTICS = [
    _risk(
        name="risk_blim",
        label="Risk (Prob1)",
        meaning="Prob1: share of years with SSB below Blim",
        values=lambda run: run.ssb < run.blim,
    ),
    _risk(
        name="risk_bmsy",
        label="Below Bmsy",
        meaning="share with SSB below Bmsy",
        values=lambda run: run.ssb < run.bmsy,
    ),
    _risk(
        name="risk_half_bmsy",
        label="Below Bmsy/2",
        meaning="share with SSB below half of Bmsy",
        values=lambda run: run.ssb < run.bmsy / 2,
    ),
    _risk(
        name="risk_collapse",
        label="Collapsed",
        meaning="share with SSB below 1 (of 1000 unfished, or 1 t; less for a tiny stock)",
        values=lambda run: run.ssb <= 0,
    ),
    _risk(
        name="risk_blim_max",
        label="Risk (Prob3)",
        meaning="Prob3: the worst year's share below Blim",
        values=lambda run: run.ssb < run.blim,
        summary=worst_year,
    ),
]
