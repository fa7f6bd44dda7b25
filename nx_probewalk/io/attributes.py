"""The rows that ``nx.write_edgelist`` writes: two ends and a dictionary of attributes."""

import ast
import re
from collections import Counter

from ._scan import BadRow

_ROW = re.compile(rb"[^{]+?([\t,;|]?) *\{(?:'.*)?\}\s*")
_WEIGHT_ALONE = re.compile(rb"\{'weight': ([^,()]*)\}\s*")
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
            values = {str(key): value for key, value in ast.literal_eval(field.decode()).items()}
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            raise BadRow(
                "the third field is not a dictionary of plain values. To ignore it, pass "
                "weighted=False."
            ) from None
        if keys := [key for key in values if key.lower() == "weight"]:
            self.weighted = True
            return repr(values[max(keys)]).encode()
        numbers = (key for key, value in values.items() if type(value) in (int, float))
        self.other_number = self.other_number or next(numbers, None)
        return b"1"
