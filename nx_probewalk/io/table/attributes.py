"""The rows that ``nx.write_edgelist`` writes: two ends and a dictionary of attributes."""

import ast
import re
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ._scan import BadRow
from .columns import is_identifier

_WEIGHT_ALONE = re.compile(rb"\{'weight': ([^,()']*)\}\s*")
_NUMPY_SCALAR = re.compile(rb"\bnp\.\w++\(([^()]*+)\)")
_SAMPLED_LINES = 200
# Python's parser takes some hundred bytes for each byte, so longer attributes are refused.
_LONGEST = 1 << 20


def _mark_before_attributes(line: bytes) -> bytes | None:
    ends, brace, rest = line.rstrip().partition(b"{")
    if not (ends and brace and rest.endswith(b"}") and rest[:1] in b"'}"):
        return None
    mark = ends.rstrip(b" ")[-1:]
    return mark if mark and mark in b"\t,;|" else b" "


def attribute_delimiter(head: bytes) -> str | None:
    """The separator before the dictionaries, if most rows end in one."""
    lines = [line for line in head.splitlines()[:_SAMPLED_LINES] if line.strip()[:1] not in b"#%"]
    marks = Counter(filter(None, map(_mark_before_attributes, lines)))
    if 2 * marks.total() <= len(lines):
        return None
    return marks.most_common(1)[0][0].decode()


def is_dictionary(field: str) -> bool:
    """Whether a field looks like attributes."""
    return field.startswith(("{'", '{"', "{}"))


class Attributes:
    """Finds the weight in each dictionary, and remembers what else it saw."""

    def __init__(self, key: str | None = None) -> None:
        self.key = key  # None for weight, in any letter case
        self.weighted = False
        self.other_number: str | None = None  # the name of one that might be meant as the weight

    def __call__(self, field: bytes) -> bytes:
        if field == b"{}":
            return b"1"
        field = _NUMPY_SCALAR.sub(rb"\1", field)
        if self.key in (None, "weight") and (found := _WEIGHT_ALONE.fullmatch(field)):
            self.weighted = True
            return found[1]
        values = attributes_in(field)
        if keys := [
            key for key in values if (key == self.key if self.key else key.lower() == "weight")
        ]:
            self.weighted = True
            return str(values[max(keys)]).encode(errors="replace")
        numbers = (
            key for key, x in values.items() if type(x) in (int, float) and not is_identifier(key)
        )
        self.other_number = self.other_number or next(numbers, None)
        return b"1"


def _value(node: ast.expr | None) -> object:
    return node.value if isinstance(node, ast.Constant) else ast.unparse(node) if node else None


@lru_cache(maxsize=1024)
def attributes_in(field: bytes) -> dict[str, object]:
    """A dictionary's constants, and the text of its other values, such as a date or ``inf``."""
    if len(field) <= _LONGEST:
        with suppress(ValueError, SyntaxError, AttributeError, RecursionError, MemoryError):
            tree: Any = ast.parse(_NUMPY_SCALAR.sub(rb"\1", field), mode="eval").body
            return {str(_value(k)): _value(v) for k, v in zip(tree.keys, tree.values, strict=True)}
    raise BadRow(
        "the attributes are not a dictionary of plain values. To ignore them, pass weighted=False."
    )
