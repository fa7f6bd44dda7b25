"""What the names in a header say about the columns."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_NOUN = "(node|vertex|name|label|id|idx|index|user|gene|protein)"
_SOURCE = re.compile(f"{_NOUN}?(source|src|from|origin|start){_NOUN}*")
_TARGET = re.compile(f"{_NOUN}?(target|tgt|trg|dst|dest|destination|to|end|sink){_NOUN}*")
# Names that are as likely to be nodes: they make a header only if they occur nowhere else.
_COUNTED = re.compile(f"({_NOUN}+|person|character|author|actor|city|n|v|x|var)([1aiu])({_NOUN}*)")
_NEXT = {"1": "2", "a": "b", "i": "j", "u": "v"}
_COUPLES = ("s t", "u v", "i j", "head tail", "tail head", "row col", "row column", "parent child")
_WEIGHT = re.compile("(edge|link)?weights?|conductance")
_ROW_NUMBERS = ("", "id", "index", "edgeid", "no", "key", "unnamed0")


class NamedEnds(NamedTuple):
    """The columns that a header names as the two ends."""

    columns: tuple[int, int]
    certain: bool  # no graph has nodes of these names
    rivalled: bool = False  # another pair of columns has such names too


def _plain(name: str) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", name).lower()


def is_weight(name: str) -> bool:
    """Whether a column of this name holds weights."""
    return _WEIGHT.fullmatch(_plain(name)) is not None


def is_row_number(name: str) -> bool:
    """Whether a column of this name numbers the rows."""
    return _plain(name) in _ROW_NUMBERS


def counts_columns(fields: list[str]) -> bool:
    """Whether the fields are 0, 1, ..., as pandas calls columns that have no names."""
    return len(fields) > 1 and fields == list(map(str, range(len(fields))))


def possible_ends(names: list[str]) -> list[int]:
    """The columns that are neither a weight nor a leading row number."""
    columns = [column for column, name in enumerate(names) if name and not is_weight(name)]
    numbered = len(columns) > 2 and is_row_number(names[columns[0]])
    return columns[numbered:]


def _couples(names: list[str]) -> Iterator[NamedEnds]:
    """Every pair of columns whose names could be those of the ends."""
    sources = [i for i, name in enumerate(names) if _SOURCE.fullmatch(name)]
    targets = [i for i, name in enumerate(names) if _TARGET.fullmatch(name)]
    if {"start", "end"} <= set(names):
        sources.remove(names.index("start"))
        targets.remove(names.index("end"))
    for source, target in zip(sources, targets, strict=False):
        yield NamedEnds((source, target), names[source] != "start")
    couples = [(couple.split()[0], couple.split()[1]) for couple in _COUPLES]
    for match in filter(None, map(_COUNTED.fullmatch, names)):
        couples.append((match[0], match[1] + _NEXT[match[3]] + match[4]))
    for first, second in couples:
        if first in names and second in names:
            yield NamedEnds((names.index(first), names.index(second)), False)


def named_ends(fields: list[str]) -> NamedEnds | None:
    """The ends, if ``fields`` has a known pair of names for them. The leftmost pair wins."""
    names = [_plain(field) for field in fields]
    if {"source", "target"} <= set(names):
        return NamedEnds((names.index("source"), names.index("target")), True)
    found = sorted(_couples(names), key=lambda ends: min(ends.columns))
    if found:
        certain = any(ends.certain for ends in found)
        return NamedEnds(found[0].columns, certain, len(found) > 1)
    if {"start", "end"} <= set(names):  # often times, so any two other columns are rivals
        columns = names.index("start"), names.index("end")
        return NamedEnds(columns, False, len(possible_ends(fields)) > 3)
    return None
