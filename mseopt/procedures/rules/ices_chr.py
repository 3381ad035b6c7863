"""Method 2.2 of the ICES guidance (2022): the `hr` rule, at half its target and capped."""

from dataclasses import replace

from mseopt.procedures.rules import hr
from mseopt.procedures.rules.parameters import ICES_CAP, TARGET, shared

RULE = replace(
    hr.RULE,
    name="ices-chr",
    summary="ICES method 2.2: index x target harvest rate x b x 0.5, annual and capped",
    parameters=(*shared(*hr.NAMES, recent_years=1, interval=1, multiplier=0.5, **ICES_CAP), TARGET),
    k_range=(0.32, 0.45),
)
