"""YAML, strictly and within limits.

Every value stays text until the setting that takes it decides its type. So YAML's own guesses
never apply: it would read 010 as eight, 1e-3 as text, and 1:30 as ninety.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from mseopt.errors import InputError, quoted
from mseopt.formats.text import read_text

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 200_000  # counting each use of an alias in full
MERGE = "<<"
Node = str | list["Node"] | dict[str, "Node"] | None


def read_yaml(path: Path, may_be_empty: bool = False) -> dict[str, Any]:
    return parse_yaml(read_text(path, MOST_BYTES), may_be_empty)


def parse_yaml(text: str, may_be_empty: bool = False) -> dict[str, Any]:
    events = yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    try:
        documents = [found for found in _Builder(events).documents() if found is not None]
    except yaml.YAMLError as error:
        raise InputError(_explain(error, text)) from None
    if len(documents) > 1:
        raise InputError("holds more than one YAML document. Remove the `---` between them.")
    if may_be_empty and not documents:
        return {}
    if not documents or not isinstance(documents[0], dict):
        raise InputError("must hold `key: value` lines, with a space after each colon.")
    return documents[0]


def _explain(error: yaml.YAMLError, text: str) -> str:
    mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
    if mark is None:
        return f"is not valid YAML: {str(error).splitlines()[0]}."
    context, start = getattr(error, "context", None), getattr(error, "context_mark", None)
    began = f" ({context} from line {start.line + 1})" if context and start else ""
    tabs = "\t" in "".join(text.splitlines()[mark.line : mark.line + 1])
    fix = "Indent with spaces, not tabs." if tabs else "Check the indentation, colons and brackets."
    return f"line {mark.line + 1}: not valid YAML: {problem}{began}. {fix}"


def _merged(given: Node, line: str) -> dict[str, Node]:
    """What `<<` brings in. As YAML has it, the first of several mappings wins."""
    merged: dict[str, Node] = {}
    for mapping in given if isinstance(given, list) else [given]:
        if not isinstance(mapping, dict):
            raise InputError(f"{line}: `<<` takes the alias of a mapping, as in `<<: *base`.")
        merged |= {key: value for key, value in mapping.items() if key not in merged}
    return merged


class _Builder:
    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self.events = events
        self.values = self.deepest = 0
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # the value, its size and its depth

    def documents(self) -> Iterator[Node]:
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                yield self.value(event, 0)

    def value(self, event: Any, depth: int) -> Node:
        value: Node
        line = _line_of(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{line}: the alias *{event.anchor} is not defined above it.")
            value, size, height = self.anchors[str(event.anchor)]
            self.count(size, depth + height, line)
            return value
        if event.tag:
            raise InputError(f"{line}: YAML tags such as {quoted(event.tag)} are not supported.")
        before, deepest_outside, self.deepest = self.values, self.deepest, depth
        self.count(1, depth, line)
        if isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value.lower() in ("", "~", "null")
            value = None if empty else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1) for item in self.until_end()]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.values - before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_outside)
        return value

    def mapping(self, depth: int) -> dict[str, Node]:
        found: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for event in self.until_end():
            line, key = _line_of(event), self.value(event, depth)
            if not isinstance(key, str):
                raise InputError(f"{line}: a key must be a name, not {quoted(key)}.")
            if key in found:
                raise InputError(f"{line}: the key {quoted(key)} is repeated. Keep one.")
            found[key] = self.value(next(self.events), depth)
            if key == MERGE:
                merged = _merged(found[key], line)
            if key.isdigit() and found[key] is None:
                raise InputError(f"{line}: {key} stands alone. Write decimals with a point.")
        found.pop(MERGE, None)
        return merged | found

    def until_end(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def count(self, values: int, depth: int, line: str) -> None:
        self.values, self.deepest = self.values + values, max(self.deepest, depth)
        if depth > MOST_DEPTH:
            raise InputError(f"{line}: nested deeper than the limit of {MOST_DEPTH} levels.")
        if self.values > MOST_VALUES:
            raise InputError(
                f"{line}: more than the limit of {MOST_VALUES:,} values, with aliases expanded."
            )


def _line_of(event: yaml.Event) -> str:
    return f"line {event.start_mark.line + 1}" if event.start_mark else "the start"
