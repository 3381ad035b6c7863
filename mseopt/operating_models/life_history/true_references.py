"""What a rule with perfect information compares with: the stock in equilibrium at Fmsy."""

import numpy as np

from mseopt.observations.lengths import ClassCounts, LengthKey
from mseopt.observations.references import TRIGGER_OVER_BLIM
from mseopt.observations.sums import total
from mseopt.operating_models.life_history.biology import Seasons
from mseopt.operating_models.life_history.equilibrium import (
    numbers_per_recruit,
    spawners_per_recruit,
)
from mseopt.operating_models.life_history.history import fished_step
from mseopt.operating_models.life_history.lengths import OwnLengths
from mseopt.operating_models.life_history.survey import Survey
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.reference_points import ReferencePoints


def true_references(
    seasons: Seasons,
    points: ReferencePoints,
    survey: Survey,
    measuring: LengthKey | OwnLengths | ClassCounts,
    options: ModelOptions,
) -> dict[str, np.ndarray | float]:
    """Returns a rule's references from the true stock. With the usual `trigger_buffer`, Itrigger is
    then the index at half of Bmsy.
    """
    f = np.atleast_1d(points.fmsy)
    numbers = numbers_per_recruit(seasons, f)[0] * points.bmsy / spawners_per_recruit(seasons, f)
    step = fished_step(seasons[0], numbers, f / len(seasons))
    biomass = total(step.at_spawning if survey.at_spawning else step.numbers, survey.weight)
    biomass = biomass if f[1:].size else biomass.item()
    index, trigger = (options.catchability * (x * biomass) ** options.index_power for x in (1, 0.5))
    found = {
        "lowest_index": trigger / TRIGGER_OVER_BLIM,
        "low_index": trigger,
        "reference_length": measuring.mean_length(step.caught),
        "harvest_rate": total(step.caught, seasons[0].catch_weight) / index,
    }
    return {name: x if f[1:].size else np.asarray(x).item() for name, x in found.items()}
