"""The figures in a stock file: what each means, and what stands in when it is left out."""

from dataclasses import fields
from typing import Any

from mseopt.operating_models.life_history.stock import Stock
from mseopt.settings import Setting

FROM_LINF = "from-linf"
_DEFAULTS = {field.name: field.default for field in fields(Stock)}


def _figure(name: str, meaning: str, low: float, high: float, kind: type = float) -> Setting:
    return Setting(
        name, None if name in ("linf", "k") else _DEFAULTS[name], meaning, kind, (low, high)
    )


FIGURES = (
    _figure("linf", "asymptotic length, cm", 1, 2000),
    _figure("k", f"von Bertalanffy growth rate, per year; `{FROM_LINF}` guesses it", 0.01, 5),
    _figure("t0", "age at length 0", -20, 1.4),
    _figure("a", "weight = a * length^b", 1e-12, 1000),
    _figure("b", "weight = a * length^b", 1.5, 4.5),
    _figure("l50", "length at 50% maturity, cm", 0.1, 2000),
    _figure("a50", "age at 50% maturity; wins over l50", 0.01, 200),
    _figure("maturity_width", "years from 50% to 95% maturity", 0.01, 50),
    _figure("fbar_min", "first age in mean F", 0, 200, int),
    _figure("fbar_max", "last age in mean F", 0, 200, int),
    _figure("lc", "length at first capture, cm", 0, 2000),
    _figure("steepness", "of Beverton-Holt recruitment", 0.21, 0.99),
    _figure("natural_mortality", "M per year, the same at every age", 0.005, 5),
    _figure("mortality_factor", "multiplies natural mortality", 0.1, 10),
    _figure("selectivity_shift", "years from a50 to full selection", -50, 50),
    _figure("selectivity_left", "years in which selection halves, going younger", 0.1, 100),
    _figure("selectivity_right", "the same going older; small makes a dome", 0.1, 1e6),
    _figure("seasons", "time steps in a year: 1 or 4", 1, 4, int),
    _figure("plus_group", "the oldest age", 2, 200, int),
    _figure(
        "r0", "recruits at an SSB of 1000; only to match a published model at its own M", 1e-9, 1e15
    ),
)

DEFAULT_SOURCES = {
    "t0": "-0.1, as for the generic stocks of Fischer (2022)",
    "a": "0.01; it scales the recruits and nothing else",
    "b": "3, the cube law",
    "l50": "0.72 linf^0.93 (Gislason et al. 2008, as quoted by Fischer 2022)",
    "fbar_min": "the first age that is at least half selected",
    "fbar_max": "the last age that is at least half selected",
    "lc": "estimated from the simulated catch",
    "steepness": "0.75 (Fischer 2022)",
    "natural_mortality": "by length (Gislason et al. 2010)",
    "selectivity_shift": "full selection at a50, or a year later with seasons (Fischer 2022)",
    "selectivity_left": "2, or 1 with seasons, as in the published operating models",
    "selectivity_right": "5000, which is flat",
    "plus_group": "the age at 95% of linf",
}


def left_out(given: dict[str, Any]) -> tuple[str, ...]:
    known = {*given, *(["l50"] if "a50" in given else [])}
    return tuple(name for name in DEFAULT_SOURCES if name not in known)
