"""Assessments in R's .RData and .rds files: FLR's objects, and SAM's fits."""

import re
from collections import Counter
from collections.abc import Iterator

from mseopt.errors import InputError, known_name, within
from mseopt.formats import flr, sam_fit
from mseopt.formats.at_age import Assessment, Survey
from mseopt.formats.r_objects import RValue, parts_of, read_r_file
from mseopt.formats.source import Source

DEEPEST = 3  # lists within lists that are looked through

Place = tuple[str, ...]  # the names of the lists that an object is in, and its own


def recognises(source: Source) -> bool:
    return source.is_from_r


def read(source: Source) -> Assessment:
    if source.columns or source.rows:
        raise InputError("is an R file, which has no columns or rows to name.")
    with parts_of("an object in it"):
        return _assessment_in(*_chosen(source), source)


def stocks_in(source: Source) -> list[str]:
    """Returns a name for each stock or fit that the file holds, as `object` takes it."""
    with parts_of("an object in it"):
        objects = _objects_in(*_chosen(source))
        stocks = [place for place, each in objects if _is_stock(each)]
        lists = [place[:-1] for place in stocks]
        with_indices = {p[:n] for p, x in objects if flr.is_index(x) for n in range(1, len(p))}
        # A list with one stock and its indices goes by the list's name.
        whole = [
            p[:-1] if p[:-1] in with_indices and lists.count(p[:-1]) == 1 else p for p in stocks
        ]
        return _names(_whole(source), whole)


def read_surveys(source: Source) -> dict[str, Survey]:
    """Reads the file's FLIndices, whatever stocks lie beside them, or else a fit's surveys."""
    with parts_of("an object in it"):
        return _indices_in(_objects_in(*_chosen(source)), source).surveys or read(source).surveys


def _indices_in(objects: list[tuple[Place, RValue]], source: Source) -> Assessment:
    found = Assessment()
    for place, each in (pair for pair in objects if flr.is_index(pair[1])):
        name = place[-1] if place else source.path.stem
        with within(name), parts_of("it"):
            one = flr.read_index(each, name)
        if one.surveys.keys() & found.surveys:
            one.surveys = {"$".join(place): survey for survey in one.surveys.values()}
        found.include(one)
    return found


def _whole(source: Source) -> RValue:
    return read_r_file(source.content if isinstance(source.content, bytes) else source.path)


def _is_stock(value: RValue) -> bool:
    return flr.is_stock(value) or sam_fit.is_fit(value)


def _is_known(value: RValue) -> bool:
    return _is_stock(value) or flr.is_index(value) or flr.is_fit(value)


def _within(value: RValue, place: Place, depth: int = DEEPEST) -> Iterator[tuple[Place, RValue]]:
    """Yields an object, and all that it holds if it is a list."""
    yield place, value
    for name, each in value.named.items() if depth and not _is_known(value) else ():
        yield from _within(each, (*place, name), depth - 1)


def _objects_in(place: Place, value: RValue) -> list[tuple[Place, RValue]]:
    return [pair for pair in _within(value, place) if _is_known(pair[1])]


def _names(whole: RValue, places: list[Place]) -> list[str]:
    """Returns each object's own name, or `list$name` where that is not enough."""
    uses = Counter(place[-1] for place, _ in _within(whole, ()) if place)
    return [p[-1] if p and uses[p[-1]] == 1 else "$".join(p) for p in places]


def _chosen(source: Source) -> tuple[Place, RValue]:
    """Returns the object that the source names, or else all that the file holds."""
    whole = _whole(source)
    if not source.sheet:
        return (), whole
    every = {p: x for p, x in _within(whole, ()) if len(p) == 1 or (p and _objects_in(p, x))}
    by_name = dict(zip(_names(whole, list(every)), every, strict=True))
    by_path = {"$".join(place): place for place in every}
    path = re.sub(r"""\[\[["']?(.*?)["']?\]\]""", r"$\1", source.sheet).replace("`", "")
    place = by_path.get(path) or by_name[known_name(source.sheet, by_name, "object")]
    return place, every[place]


def _assessment_in(place: Place, whole: RValue, source: Source) -> Assessment:
    objects = _objects_in(place, whole)
    stocks = [pair for pair in objects if _is_stock(pair[1])]
    fits = [
        f"an {x.class_name} fit{f' ({p[-1]})' if p else ''}" for p, x in objects if flr.is_fit(x)
    ]
    _refuse_unless_one(whole, [place for place, _ in stocks], fits, bool(objects), source)
    found = Assessment()
    for place, each in stocks:
        with within(place[-1] if place else source.path.stem), parts_of("it"):
            found = sam_fit.read(each) if sam_fit.is_fit(each) else flr.read_stock(each)
    if not found.surveys:
        found.include(_indices_in(objects, source))
    if not found.surveys and any(flr.is_index(x) for _, x in _objects_in((), _whole(source))):
        found.notes.append(
            f"To use the indices in the same file, give `surveys: {source.path.name}`."
        )
    if fits:
        found.notes.append(f"Not used: {', '.join(fits)}. Numbers and F are the stock's own.")
    return found


def _refuse_unless_one(
    whole: RValue, stocks: list[Place], fits: list[str], has_any: bool, source: Source
) -> None:
    if fits and not stocks:
        raise InputError(
            f"holds {fits[0]}, which has no weights or maturity, and needs its FLStock. "
            "In R, save `stock + fit`."
        )
    if not has_any:
        held = ", ".join(list(whole.named)[:9]) or whole.class_name or "no named objects"
        raise InputError(f"holds no FLStock, FLIndices or SAM fit. It has: {held}.")
    if len(stocks) > 1:
        names = _names(_whole(source), stocks)
        more = f" and {len(names) - 9} more" if len(names) > 9 else ""
        raise InputError(
            f"holds several stocks or fits: {', '.join(names[:9])}{more}. Name one, as in "
            f"`{{file: {source.path.name}, object: {names[0]}}}`."
        )
