"""Assessments in R's .RData and .rds files: FLR's objects, and SAM's fits."""

from collections.abc import Iterator

from mseopt.errors import InputError, known_name, within
from mseopt.formats import flr, sam_fit
from mseopt.formats.at_age import Assessment
from mseopt.formats.r_objects import RValue, read_r_file
from mseopt.formats.source import Source

DEEPEST = 3  # lists within lists that are looked through


def recognises(source: Source) -> bool:
    return source.is_from_r


def read(source: Source) -> Assessment:
    if source.columns or source.rows:
        raise InputError("is an R file, which has no columns or rows to name.")
    whole = read_r_file(source.content if isinstance(source.content, bytes) else source.path)
    try:
        return _assessment_in(whole, source)
    except (LookupError, ValueError, AttributeError, TypeError, OverflowError):
        raise InputError(
            "holds an object that lacks some of its usual parts. It may be damaged."
        ) from None


def _assessment_in(whole: RValue, source: Source) -> Assessment:
    if source.sheet:
        whole = whole.named[known_name(source.sheet, whole.named, "object")]
    objects = list(_objects_in(whole, source.sheet or source.path.stem, DEEPEST))
    stocks = [(name, each) for name, each in objects if not flr.is_index(each)]
    if not objects:
        held = ", ".join(list(whole.named)[:9]) or whole.class_name or "no named objects"
        raise InputError(f"holds no FLStock, FLIndices or SAM fit. It has: {held}.")
    if len(stocks) > 1:
        raise InputError(
            f"holds several stocks or fits: {', '.join(name for name, _ in stocks[:9])}. Name one, "
            f"as in `{{file: {source.path.name}, object: {stocks[0][0]}}}`."
        )
    found = Assessment()
    for name, each in stocks:
        with within(name):
            found = sam_fit.read(each) if sam_fit.is_fit(each) else flr.read_stock(each)
    for name, each in objects if not found.surveys else ():
        if flr.is_index(each):
            with within(name):
                found.include(flr.read_index(each, name))
    return found


def _objects_in(value: RValue, name: str, depth: int) -> Iterator[tuple[str, RValue]]:
    if flr.is_stock(value) or flr.is_index(value) or sam_fit.is_fit(value):
        yield name, value
    elif depth:
        for inner, each in value.named.items():
            yield from _objects_in(each, inner, depth - 1)
