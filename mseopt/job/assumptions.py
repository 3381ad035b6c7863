"""What a rule takes from a stock's description, besides its observations."""

from collections.abc import Mapping
from typing import Any

from mseopt.procedures.procedure import Procedure


def told_to_the_rule(
    procedure: Procedure, parameters: Mapping[str, Any], stock: Mapping[str, Any]
) -> dict[str, Any]:
    """From a stock as a store keeps it. With other values it is another procedure."""
    needs = procedure.needs
    has_target = "harvest_rate" in needs and parameters.get("harvest_rate") is None
    by_length = "length" in needs or (has_target and not stock.get("harvest_rate_years"))
    read = {
        "survey": "index" in needs and "at_age" not in needs,
        "harvest_rate_years": has_target,
        "k": "k" in needs and parameters.get("multiplier") is None,
        "linf": by_length,
        "lc": by_length,
    }
    values = {key: stock.get(key) for key, is_read in read.items() if is_read}
    return {key: tuple(x) if isinstance(x, list) else x for key, x in values.items()}


def with_its_survey(stock: Mapping[str, Any], survey: object) -> dict[str, Any]:
    """`survey` is the model setting, which overrides the stock's own."""
    return dict(stock) | ({"survey": survey} if survey else {})


def differing(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    def same(a: Any, b: Any) -> bool:
        return str(a).casefold() == str(b).casefold()

    return [key for key in one if not same(one[key], other.get(key, one[key]))]
