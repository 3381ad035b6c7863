"""Compares a total that a Stock Synthesis report states with ours, from its tables by age."""

SAME = 1e-3  # the report has six digits, and fish of several kinds are combined


def stated_over_ours(stated: dict[int, float], ours: dict[int, float]) -> dict[int, float]:
    """Returns the ratio by year, in the years in which both are above zero."""
    return {year: stated[year] / x for year, x in ours.items() if x > 0 and stated.get(year, 0) > 0}


def differing(ratios: dict[int, float]) -> dict[int, float]:
    """Returns the ratios that are further from 1 than rounding explains."""
    return {year: x for year, x in ratios.items() if abs(x - 1) > SAME}
