"""The green quadrant of the Kobe plot: neither overfished nor being overfished."""

from mseopt.scoring.statistic import Statistic, share

STATISTICS = [
    Statistic(
        name="kobe_green",
        label="Kobe green",
        meaning="share with SSB above Bmsy and F below Fmsy",
        kind="share",
        higher_is_better=True,
        values=lambda run: (run.ssb > run.bmsy) & (run.f < run.fmsy),
        summary=share,
    ),
]
