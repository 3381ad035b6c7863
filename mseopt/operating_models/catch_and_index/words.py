"""What must be said of a fit to a catch and an index."""

import numpy as np

from mseopt.assessments.stock_reduction.posterior import HIGHEST_R_HAT, LEAST_SAMPLE, Diagnostics
from mseopt.observations.needs import Needs
from mseopt.operating_models.catch_and_index.stock import FittedStock

MOST_DIVERGENCES = 0.05
POOR_YEARS, POOR_RECRUITMENT = 6, -0.3  # the mean of so many of the last log deviations
SIZE_AND_STATUS = (
    "A catch and an index fix a stock's trend and roughly its MSY, but not its size. SSB in tonnes "
    "and F rest on the priors, however narrow their intervals. The status is likely to be too "
    "hopeful, above all for a stock that was fished heavily before its data begin."
)


def not_converged(history: str, found: Diagnostics) -> str:
    return (
        f"the fit for the history {history} has not converged, so no rule can be tested on it. "
        f"R-hat is {found.r_hat:.3f} and the effective sample {found.effective_sample:.0f}, where "
        f"at most {HIGHEST_R_HAT} and at least {LEAST_SAMPLE} are needed. A later first_year often "
        "helps, above all after a collapse; so may a higher catch_sd. `mseopt stocks FILE -o "
        "PAGE.html` shows the fit."
    )


def about_the_fit(history: str, found: Diagnostics, deviations: np.ndarray) -> list[str]:
    """Returns any warnings. `deviations` are those of log recruitment, by year and draw."""
    texts = [] if found.converged else [not_converged(history, found)]
    if found.divergences > MOST_DIVERGENCES:
        texts.append(
            f"{found.divergences:.0%} of the sampler's paths diverged under the history {history}, "
            "so its intervals may be too narrow."
        )
    if (recent := deviations[-POOR_YEARS:].mean()) < POOR_RECRUITMENT:
        texts.append(
            f"recruitment in the last {POOR_YEARS} years is {1 - np.exp(recent):.0%} below its "
            f"curve under the history {history}. Only the history recent-recruitment expects "
            "that to last."
        )
    return texts


def about_lengths(stock: FittedStock, needs: Needs) -> list[str]:
    if "length" not in needs:
        return []
    texts, past = [], stock.past
    if not past.mean_length.keys() >= set(past.years[-2:]):
        texts.append(
            "its mean length is not known in the last two years, so the rule sees the fit's."
        )
    if dict(stock.data_keys).get("length_years", 1) != 1:
        texts.append("length_years: in the years to come, the rule reads one year's mean length.")
    return [f"stock {stock.name}: {text}" for text in texts]
