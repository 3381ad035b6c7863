"""Which rule the ICES guidance gives a stock, by its growth and its data."""

from mseopt.observations.real.keys import Keys

LAST_RESORT = "ices-rb"


def empirical_rule(keys: Keys) -> tuple[str, str]:
    """The ICES decision tree (2022), below its surplus-production model: a rule, and why."""
    k = keys.get("k")
    has_reference = "linf" in keys or "reference_length" in keys
    if "index" not in keys:
        return "ices-buffer", "no index is given, so the stock is in category 5 or 6"
    has_lengths = has_reference and ("lengths" in keys or "mean_length" in keys)
    if k is None:
        hint = ". If you judge k to be below 0.32, write `rule: ices-rfb`" * has_lengths
        return "ices-rb", f"k is not given, which leaves method 2.3, the last resort{hint}"
    if k >= 0.45 and "harvest_rate" in keys:
        return (
            "harvest-rate",
            f"k is {k:g}, so it is short-lived, and a harvest rate is given: method 3.2",
        )
    if k >= 0.45:
        return (
            "1-over-2",
            f"k is {k:g}, so it is short-lived, and no harvest rate is given: method 3.3",
        )
    if k >= 0.32 and (keys.has_target or (keys.has_yearly_lengths and has_reference)):
        return "ices-chr", f"k is {k:g}, from 0.32 to below 0.45, and there is a target: method 2.2"
    if k < 0.32 and has_lengths:
        return "ices-rfb", f"k is {k:g}, below 0.32, and there are lengths: method 2.1"
    return "ices-rb", f"k is {k:g}, but lengths or linf are lacking: method 2.3, the last resort"
