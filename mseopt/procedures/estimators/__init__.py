"""Estimators turn observations into what a harvest rule reads.

A new one is a file or a folder here with a subclass of `Estimator`, and a place in this list.
"""

from mseopt.procedures.estimators.estimator import Estimator
from mseopt.procedures.estimators.sam import Sam
from mseopt.procedures.estimators.shortcut import Shortcut
from mseopt.procedures.estimators.spict import Spict
from mseopt.procedures.estimators.xsa import Xsa

# The plain `Estimator`, named "none", leaves an empirical rule to read the observations itself.
ESTIMATORS = {each.name: each for each in (Estimator(), Shortcut(), Spict(), Sam(), Xsa())}
