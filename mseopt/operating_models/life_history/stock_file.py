"""A stock file with life-history figures, or a table of such stocks."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mseopt.errors import InputError, within
from mseopt.formats.numbers import MISSING
from mseopt.formats.source import Source
from mseopt.formats.table import read_table
from mseopt.operating_models.life_history.biology import k_from_linf, looks_like_mm, seasons_of
from mseopt.operating_models.life_history.catalogue import CATALOGUE
from mseopt.operating_models.life_history.figures import FIGURES, FROM_LINF, left_out
from mseopt.operating_models.life_history.priors import (
    OF_THE_BIOLOGY,
    read_priors,
    spreads,
    with_medians,
)
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.model import DESCRIPTIONS
from mseopt.operating_models.reference_points import GIVEN_KEY, given_points
from mseopt.settings import Setting, checked, keyed

NAME = Setting("name", None, "how results refer to it; by default the file's name", str)
LIKE = Setting(
    "like",
    None,
    "a built-in stock, whose growth and maturity stand in for any that are left out",
    str,
    choices=tuple(CATALOGUE),
)
PRIORS_KEY = {"priors": "with these, each replicate draws its own life history"}
GROWTH, MATURITY = ("linf", "k", "t0", "a", "b"), ("l50", "a50")
LONGEST_FISH = 450  # in cm, but for a few sharks

log = logging.getLogger(__name__)


def file_keys() -> list[str]:
    return [*(setting.name for setting in (NAME, LIKE, *FIGURES)), *GIVEN_KEY, *PRIORS_KEY]


def read_stock(fields: dict[str, Any], name: str, in_a_table: bool = False) -> Stock:
    fields = keyed(fields, file_keys())
    has_priors = "priors" in fields
    priors = read_priors(fields.pop("priors", None), OF_THE_BIOLOGY)
    points = given_points(fields.pop("reference_points", None))
    given = with_medians(checked_figures(fields), priors)
    if has_priors and "r0" in given:
        raise InputError("r0: holds for one life history, and with `priors` there are many.")
    stock = stock_with(given, name, in_a_table)
    stock = replace(stock, reference_points=points, priors=spreads(priors) if has_priors else ())
    seasons_of(stock)  # refuses impossible biology while we still know the file
    if stock.left_out:
        log.info(
            "Stock %s takes the defaults for %s. `mseopt stocks` gives their values.",
            *(stock.name, ", ".join(stock.left_out)),
        )
    return stock


def checked_figures(fields: Mapping[str, object]) -> dict[str, Any]:
    """Checks a stock's name and figures. An optional one that is blank counts as left out."""
    filled = {key: x for key, x in fields.items() if x is not None or key in ("linf", "k")}
    if guesses_k := str(filled.get("k")).lower() == FROM_LINF:
        del filled["k"]
    given = checked(filled, (NAME, LIKE, *FIGURES))
    return given | ({"k": k_from_linf(given["linf"])} if guesses_k and "linf" in given else {})


def stock_with(figures: Mapping[str, Any], name: str, in_a_table: bool = False) -> Stock:
    given = {"name": name, **figures}
    if like := given.pop("like", None):
        borrowed = GROWTH + (() if given.keys() & {*MATURITY} else MATURITY)
        given = {key: vars(CATALOGUE[like].stock)[key] for key in borrowed} | given
        given |= {"l50": None} if given.get("a50") and "l50" not in figures else {}
    for needed in ("linf", "k"):
        if needed not in given:
            raise InputError(
                f"{needed}: is missing. A stock needs linf and k. In a stock file, "
                f"`k: {FROM_LINF}` makes a rough guess at k."
            )
    stock = Stock(**given, left_out=left_out(given))
    if looks_like_mm(stock.linf, stock.k):
        log.warning(
            "stock %s: with linf %g and k %g it grows like a tuna. If linf is in mm, give every "
            "length in cm, since M and the weights depend on that.",
            *(stock.name, stock.linf, stock.k),
        )
    if stock.a50 and stock.l50 and not in_a_table:
        log.warning("stock %s: l50 has no effect beside a50.", stock.name)
    if stock.linf > LONGEST_FISH:
        log.warning(
            "stock %s: is its linf of %g in cm? The model's M needs cm.", stock.name, stock.linf
        )
    return stock


def read_stock_table(source: Source) -> list[Stock]:
    stocks = []
    for row, fields in stock_rows(source):
        with within(f"row {row}"):
            stocks.append(read_stock(fields, fields["name"], in_a_table=True))
    return stocks


def stock_rows(source: Source, *others: str) -> list[tuple[int, dict[str, Any]]]:
    """Returns the number of each row in a table of stocks, and what it gives. `others` are the
    columns of numbers that it may have beside the FIGURES."""
    numeric = (*(figure.name for figure in FIGURES), *others)
    aliases = dict.fromkeys((*numeric, LIKE.name, *DESCRIPTIONS), ())
    table = read_table(
        source, aliases | {"name": ("stock", "id"), "linf": ("l_inf",)}, {"linf", "k"}, {"like"}
    )
    table.refuse_misspelt([NAME.name, *aliases])
    table.warn_of_unused(source)
    table.require_unit(("linf", "l50", "lc"), "cm")
    table.require_unit(("a50", "t0"), "years", "year", "yr", "y")
    if "name" not in table and len(table.rows) > 1:
        raise InputError("has several stocks, so it needs a `name` column.")
    cells = table.cells("name") if "name" in table else [source.path.stem]
    names = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
    if "" in names:
        raise InputError(f"row {table.rows[names.index('')][0]}: has no name.")
    table.refuse_repeats([name.lower() for name in names], lambda name: f"the stock {name}")
    figures = {name: table.numbers(name, -math.inf) for name in numeric if name in table}
    rows = []
    for at, (number, _) in enumerate(table.rows):
        given: dict[str, Any] = {
            key: float(x[at]) for key, x in figures.items() if not math.isnan(x[at])
        }
        if "like" in table and str(like := table.cells("like")[at]).lower() not in MISSING:
            given["like"] = like
        rows.append((number, given | {"name": names[at]}))
    if both := [given["name"] for _, given in rows if given.keys() >= {*MATURITY}]:
        log.warning("%s: l50 has no effect beside a50, as in the row of %s.", source, both[0])
    return rows
