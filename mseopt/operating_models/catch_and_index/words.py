"""What must be said of a fit to a catch and an index."""

from typing import TYPE_CHECKING

import numpy as np

from mseopt.assessments.stock_reduction.posterior import HIGHEST_R_HAT, LEAST_SAMPLE, Diagnostics
from mseopt.observations.needs import Needs
from mseopt.operating_models.catch_and_index.stock import FittedStock

if TYPE_CHECKING:
    from mseopt.assessments.stock_reduction.draws import Draws

MOST_DIVERGENCES, HIGHEST_FMSY = 0.05, 3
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


def about_the_fit(history: str, found: Diagnostics, draws: "Draws") -> list[str]:
    texts = [] if found.converged else [not_converged(history, found)]
    if found.divergences > MOST_DIVERGENCES:
        texts.append(
            f"{found.divergences:.0%} of the sampler's paths diverged under the history {history}, "
            "so its intervals may be too narrow."
        )
    if (recent := draws.deviations[-POOR_YEARS:].mean()) < POOR_RECRUITMENT:
        texts.append(
            f"recruitment in the last {POOR_YEARS} years is {1 - np.exp(recent):.0%} below its "
            f"curve under the history {history}. Only the history recent-recruitment expects "
            "that to last."
        )
    if (fmsy := np.median(draws.points["fmsy"])) > HIGHEST_FMSY:
        texts.append(
            f"Fmsy is {fmsy:.2g} under the history {history}, as fish spawn before they are caught "
            "or die young. MSY and F/Fmsy then mean little. Check s50, the maturity and M."
        )
    return texts


def about_the_rule(stock: FittedStock, needs: Needs) -> list[str]:
    texts, past = about_lengths(stock, needs), stock.past
    if "index_unit" in needs:
        usual = np.median(list(past.indices.of_the_rule.values()))
        texts.append(
            f"the rule reads the real index, which is about {usual:.3g}, and no biomass in tonnes. "
            "Set its parameters in that unit."
        )
    if "advice" in needs and not past.advice:
        texts.append(
            "no previous advice is known, so a simulated rule starts from the recent catch, a year "
            "before the advice sheet's. Give `previous_advice`."
        )
    return [f"stock {stock.name}: {text}" for text in texts]


def about_lengths(stock: FittedStock, needs: Needs) -> list[str]:
    if "length" not in needs:
        return []
    texts, past = [], stock.past
    if not past.mean_length.keys() >= set(past.years[-2:]):
        texts.append(
            "its mean length is not known in the last two years, so the rule sees the fit's."
        )
    if dict(stock.data_keys).get("length_years", 1) != 1:
        texts.append("length_years: in a simulation, the rule reads one year's mean length.")
    return texts
