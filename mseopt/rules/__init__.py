"""Harvest rules: each one's parameters and arithmetic, in plain Python.

The engine compiles these same functions to run on many replicates at once. So a built-in
rule chooses with `where`, not `if`, whenever the choice depends on an observation.
"""

from mseopt.rules import hr, rfb, two_over_three

RULES = {rule.name: rule for rule in (rfb.RULE, hr.RULE, two_over_three.RULE)}
