"""Harvest rules: each one's parameters and arithmetic, in plain Python.

The engine compiles these same functions to run on many replicates at once. So a built-in
rule chooses with `where`, not `if`, whenever the choice depends on an observation.
A new rule is a file here, and a place in this list.
"""

from mseopt.procedures.rules import (
    baselines,
    derivative,
    escapement,
    harvest_rate,
    hr,
    ices_buffer,
    ices_chr,
    ices_msy,
    ices_rb,
    ices_rfb,
    one_over_two,
    rfb,
    spict,
    two_over_three,
)

_MODULES = (
    *(rfb, hr, two_over_three, ices_rfb, ices_rb, ices_chr),
    *(harvest_rate, one_over_two, escapement, derivative, ices_msy, spict, ices_buffer),
)
RULES = {rule.name: rule for rule in (*(module.RULE for module in _MODULES), *baselines.RULES)}
