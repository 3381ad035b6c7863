"""The units that FLR's objects state, and their conversion to thousands, kg and tonnes."""

import re

from mseopt.errors import InputError, quoted

UNSTATED = ("", "na", "na na", "nana", "unknown")
COUNTS = {
    "hundreds": 1e2,
    "thousands": 1e3,
    "millions": 1e6,
    "billions": 1e9,
    "000s": 1e3,
    "000": 1e3,
}
ONE_FISH = ("1", "n", "no", "num", "number", "numbers", "individuals", "fish")
IN_KG = dict.fromkeys(("g", "gr", "gram", "grams", "grammes"), 1e-3)
IN_KG |= dict.fromkeys(("kg", "kgs", "kilo", "kilos", "kilogram", "kilograms"), 1.0)
IN_KG |= dict.fromkeys(("t", "mt", "ton", "tons", "tonne", "tonnes"), 1e3) | {"kt": 1e6}
POWER_OF_TEN = re.compile(r"1(0{1,12})?|(?:1e|10\^|10\*\*)([+-]?\d{1,2})")


def _count(text: str) -> float | None:
    text = re.sub(r"[ ,'()]", "", text)
    if match := POWER_OF_TEN.fullmatch(text):
        return 10.0 ** (int(match[2]) if match[2] else len(match[1] or ""))
    return COUNTS.get(text) or COUNTS.get(f"{text}s") or (1.0 if text in ONE_FISH else None)


def in_kg(unit: str) -> float | None:
    """Returns the kg in a unit such as `g` or `1000 t`, or None if it is no weight."""
    *count, weight = re.split(r"\s*\*\s*|\s+", unit.strip().lower())
    times = _count("".join(count)) if count else 1.0
    return times * IN_KG[weight] if times and weight in IN_KG else None


def _size(slot: str, unit: str) -> float:
    """Returns the fish, or the kg, in a slot's unit."""
    is_count = slot.endswith(".n")
    if (size := _count(unit) if is_count else in_kg(unit)) is None:
        example = "1000" if is_count else "kg"
        raise InputError(
            f"{slot}: its unit {quoted(unit)} is not known. State another, as in "
            f'`units({slot}(x)) <- "{example}"`.'
        )
    return size


def factors_for(units: dict[str, str], notes: list[str]) -> dict[str, float]:
    """Returns what takes each slot of numbers to thousands, and each of weights to kg. A slot that
    states no unit has that of the first of its kind that does."""
    stated = {slot: unit.strip().lower() for slot, unit in units.items()}
    stated = {s: unit for s, unit in stated.items() if unit not in UNSTATED}
    sizes = {s: _size(s, unit) for s, unit in stated.items() if s.endswith((".n", ".wt"))}
    for slot in units:
        kind = slot.rpartition(".")[2]
        if first := next((s for s in list(sizes) if s.endswith(f".{kind}")), None):
            sizes.setdefault(slot, sizes[first])
    in_tonnes = all(size >= 1e3 for slot, size in sizes.items() if slot.endswith(".wt"))
    in_tonnes &= any(slot.endswith(".wt") for slot in sizes)
    if in_tonnes:  # then numbers with no unit are single fish
        sizes = {slot: 1.0 for slot in units if slot.endswith(".n")} | sizes
    # FLR gives the unit 1 by default, so it is believed only where the weights go with it.
    is_sure = in_tonnes or "individuals" in stated.values() or "fish" in stated.values()
    if ones := [s for s, size in sizes.items() if s.endswith(".n") and size == 1 and not is_sure]:
        notes.append(
            f"{', '.join(ones)}: the unit is 1 or the like, which is often a default, so they are "
            "taken as thousands. If they are single fish, divide them by 1000."
        )
    factors = {s: x / 1e3 if s.endswith(".n") else x for s, x in sizes.items() if s not in ones}
    for factor in sorted(set(factors.values()) - {1}):
        slots = ", ".join(slot for slot in factors if factors[slot] == factor)
        notes.append(f"{slots}: multiplied by {factor:g}, to be in thousands and kg.")
    return factors
