"""How often the assessment inside the loop failed."""

from mseopt.scoring.statistic import Statistic, mean

STATISTICS = [
    Statistic(
        name="failed_fits",
        label="Failed fits",
        meaning="share of a model-based rule's fits that failed",
        kind="share",
        higher_is_better=False,
        values=lambda run: run.failed_fits,
        summary=mean,
    ),
]
