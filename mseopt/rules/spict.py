"""Method 1 of the ICES guidance (2022). The `spict` package has its arithmetic."""

from typing import Any, NoReturn

from mseopt.rules.parameters import shared
from mseopt.rules.rule import Parameter, Rule, Seen


def advise(seen: Seen, p: Any) -> NoReturn:
    raise TypeError("a rule that fits a model is run by its own package")


def fractile(name: str, default: float, of: str) -> Parameter:
    return Parameter(
        name, default, f"fractile of {of}", limits=(0.001, 0.999), search=(0.05, 0.5, 0.05)
    )


RULE = Rule(
    name="spict",
    summary="ICES method 1: a surplus-production model, Fmsy, and a fractile of the catch. Slow",
    advise=advise,
    parameters=(
        fractile("fractile", 0.35, "the forecast catch"),
        Parameter(
            "trigger", 0.5, "B/Bmsy below which F falls", limits=(0, 5), search=(0.3, 1.5, 0.1)
        ),
        Parameter("limit", 0.3, "B/Bmsy below which F is 0", limits=(0, 5), search=(0, 0.5, 0.1)),
        Parameter(
            "ramp_from_limit",
            False,
            "F rises from the limit, as in the guidance's equation 3",
            bool,
        ),
        fractile("biomass_fractile", 0.5, "B/Bmsy"),
        fractile("f_fractile", 0.5, "Fmsy/F"),
        Parameter(
            "shape_sd",
            2.0,
            "log-scale sd of the prior on the shape n, around 2",
            limits=(0.001, 10),
        ),
        *shared("index_lag", "interval", interval=1),
    ),
    needs=(),
    fits_a_model=True,
)
