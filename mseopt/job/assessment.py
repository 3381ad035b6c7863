"""From what a user names to `mseopt assess` to the fit that is asked for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mseopt.assessments.methods import FitRequest, request_for
from mseopt.errors import within
from mseopt.formats.yaml_file import read_yaml
from mseopt.operating_models.kinds import assessment_in


def fit_request(data: str | Mapping[str, object], given: dict[str, Any]) -> FitRequest:
    """Reads a folder of data, a stock file or a mapping with its keys. Any `fit`, `config` and
    `set` in `given` override the stock file's."""
    if isinstance(data, Mapping):
        return _from_stock_file(data, Path(), given)
    if Path(data).suffix.lower() not in (".yaml", ".yml"):
        return _from_stock_file({"assessment": data}, Path(), given)
    with within(data):
        return _from_stock_file(read_yaml(Path(data)), Path(data).parent, given)


def _from_stock_file(
    stock: Mapping[str, object], folder: Path, given: dict[str, Any]
) -> FitRequest:
    data, fields = assessment_in(stock, folder)
    if given.get("fit") and str(given["fit"]).lower() != str(fields.get("fit", "")).lower():
        for_both = ("fbar_min", "fbar_max", "surveys")  # the rest was meant for the other method
        fields = {"set": {k: v for k, v in fields["set"].items() if k in for_both}}
    chosen = {name.lower(): value for name, value in (given.get("set") or {}).items()}
    for name, holder in (("config", given), ("weights", chosen)):
        if isinstance(holder.get(name), str) and holder[name].lower() != "none":
            holder[name] = str(Path(holder[name]).absolute())  # it is not the stock file's
    fields |= {key: given[key] for key in ("fit", "config") if given.get(key)}
    return request_for(fields | {"set": fields["set"] | chosen}, data, folder)
