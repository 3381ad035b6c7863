"""Estimators turn observations into what a harvest rule reads.

A new one is a file or a folder here with a subclass of `Estimator`, and a place in this list.
"""

from mseopt.estimators.estimator import Estimator
from mseopt.estimators.sam import Sam
from mseopt.estimators.shortcut import Shortcut
from mseopt.estimators.spict import Spict
from mseopt.estimators.xsa import Xsa

# The plain `Estimator`, named "none", leaves an empirical rule to read the observations itself.
ESTIMATORS = {each.name: each for each in (Estimator(), Shortcut(), Spict(), Sam(), Xsa())}
