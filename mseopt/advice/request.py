"""The advice file."""

from collections.abc import Mapping
from pathlib import Path

from mseopt.errors import InputError, within
from mseopt.formats.source import names_a_file
from mseopt.job.stocks import StockReader
from mseopt.observations.real.keys import (
    DATA_KEYS,
    EITHER,
    POSITIVE,
    YEARS,
    Keys,
    checked_data_keys,
)
from mseopt.operating_models.model import OperatingModel
from mseopt.settings import Setting, checked, keyed

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
ADVICE_SETTINGS = (
    Setting("rule", None, "a rule's name or file, or auto for the ICES decision tree", str),
    Setting("tuned", None, "a store whose optimum gives the rule and its parameters", str),
    Setting("search", None, "which search of that store", str),
    Setting("assessment_year", None, "else the year after the newest catch or index", int, YEARS),
    Setting("rule_since", None, "the first year to which this rule's advice applied", int, YEARS),
    Setting("advice_starts", None, "the month, if it is not January", str, choices=MONTHS),
    Setting(
        "status",
        None,
        "for the buffer; unknown counts as bad",
        str,
        choices=("good", "bad", "unknown"),
    ),
    Setting("last_buffer_year", None, "when the buffer was last decided", int, YEARS),
)
CHECKED_LATER = ("set", "spict", "estimator", "assessment")
GROWTH = (Setting("linf", None, "", limits=POSITIVE), Setting("k", None, "", limits=(0.01, 5)))
ALTERNATIVES = (*EITHER, ("lengths", "mean_length"))


class Request(Keys):
    """The keys of an advice file, over those of its stock file."""

    def __init__(self, given: Mapping[str, object], folder: Path) -> None:
        if {"stocks", "sweep"} & {str(key).lower() for key in given}:
            raise InputError("this is a job, not an advice file. Give it to `mseopt run`.")
        if {"linf", "like"} & {str(key).lower() for key in given}:
            raise InputError(
                "a life history goes under `stock`. If this is a stock file, name it in an advice "
                "file, as `stock: FILE`, beside a `rule` or `tuned`."
            )
        names = [setting.name for setting in ADVICE_SETTINGS]
        fields = keyed(given, (*names, *DATA_KEYS, "stock", *CHECKED_LATER))
        fields = {key: value for key, value in fields.items() if value is not None}
        own = {key: fields[key] for key in CHECKED_LATER if key in fields}
        own |= checked_data_keys(fields, folder)
        own |= checked({key: fields[key] for key in names if key in fields}, ADVICE_SETTINGS)
        with within("stock"):
            self.stock, of_stock = _stock_and_its_keys(fields.get("stock"), folder)
        overridden = {key for pair in ALTERNATIVES if own.keys() & set(pair) for key in pair}
        if isinstance(own.get("mean_length"), float):  # it is for the last year alone
            overridden.remove("lengths")
        of_stock = {key: x for key, x in of_stock.items() if key not in {*own, *overridden}}
        super().__init__(
            of_stock | own, linf_in_cm=bool(self.stock and "catch" in self.stock.advice_keys())
        )
        self.folder, self.from_the_stock = folder, set(of_stock)
        self._asked |= self.from_the_stock  # a stock file may say more than a rule needs


def _stock_and_its_keys(
    given: object, folder: Path
) -> tuple[OperatingModel | None, Mapping[str, object]]:
    is_growth = isinstance(given, Mapping) and not {"assessment", "catch"} & given.keys()
    if given is None or (is_growth and not names_a_file(given)):
        return None, checked(given, GROWTH)
    stocks = StockReader(folder).parse(given)
    if len(stocks) > 1:
        raise InputError("name one stock.")
    return stocks[0], stocks[0].advice_keys()
