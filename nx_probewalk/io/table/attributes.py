"""The rows that ``nx.write_edgelist`` writes: two ends and a dictionary of attributes."""

import ast
import re
from collections import Counter
from functools import lru_cache
from typing import Any

from ._scan import BadRow

_ROW = re.compile(rb"[^{]+?([\t,;|]?) *\{(?:'.*)?\}\s*")
_WEIGHT_ALONE = re.compile(rb"\{'weight': ([^,()']*)\}\s*")
_NUMPY_SCALAR = re.compile(rb"\bnp\.\w+\(([^()]*)\)")
_SAMPLED_LINES = 200


def attribute_delimiter(head: bytes) -> str | None:
    """The separator before the dictionaries, if most rows end in one."""
    lines = [line for line in head.splitlines()[:_SAMPLED_LINES] if line.strip()[:1] not in b"#%"]
    marks = Counter(found[1] for found in map(_ROW.fullmatch, lines) if found)
    if 2 * marks.total() <= len(lines):
        return None
    return marks.most_common(1)[0][0].decode() or " "


def is_dictionary(field: str) -> bool:
    """Whether a field looks like attributes."""
    return field.startswith(("{'", '{"', "{}"))


class Attributes:
    """Finds the weight in each dictionary, and remembers what else it saw."""

    def __init__(self) -> None:
        self.weighted = False
        self.other_number: str | None = None  # the name of one that might be meant as the weight

    def __call__(self, field: bytes) -> bytes:
        if field == b"{}":
            return b"1"
        field = _NUMPY_SCALAR.sub(rb"\1", field)
        if found := _WEIGHT_ALONE.fullmatch(field):
            self.weighted = True
            return found[1]
        try:
            values = _parse(field)
        except (ValueError, SyntaxError, AttributeError, RecursionError, MemoryError):
            raise BadRow(
                "the attributes are not a dictionary of plain values. To ignore them, pass "
                "weighted=False."
            ) from None
        if keys := [key for key in values if key.lower() == "weight"]:
            self.weighted = True
            return ast.unparse(values[max(keys)]).strip("'").encode()
        numbers = (key for key, x in values.items() if type(_constant(x)) in (int, float))
        self.other_number = self.other_number or next(numbers, None)
        return b"1"


def _constant(node: ast.expr | None) -> object:
    return node.value if isinstance(node, ast.Constant) else None


@lru_cache(maxsize=1024)
def _parse(field: bytes) -> dict[str, ast.expr]:
    """The values stay unevaluated, so that a date or ``inf`` among them does no harm."""
    tree: Any = ast.parse(field, mode="eval").body
    return {str(_constant(key)): value for key, value in zip(tree.keys, tree.values, strict=True)}
