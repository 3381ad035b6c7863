"""Recruitment, relative to that of the unfished stock."""

from mseopt.scoring.statistic import Statistic, mean

STATISTICS = [
    Statistic(
        name="recruitment_rel",
        label="Recruits/R0",
        meaning="mean recruitment relative to unfished",
        kind="ratio",
        higher_is_better=True,
        values=lambda run: run.recruits / run.r0,
        summary=mean,
    ),
]
