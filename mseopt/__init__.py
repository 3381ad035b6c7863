"""Tune harvest rules for data-limited fish stocks by management strategy evaluation."""

from mseopt.api import Store, advise, analyse, assess, compare, open_store, optimise, simulate
from mseopt.errors import InputError, MseoptError, Stopped
from mseopt.procedures.rules.rule import Parameter, Rule

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "MseoptError",
    "Parameter",
    "Rule",
    "Stopped",
    "Store",
    "advise",
    "analyse",
    "assess",
    "compare",
    "open_store",
    "optimise",
    "simulate",
]
