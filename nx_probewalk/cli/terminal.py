"""Make text from a file safe to show: a terminal obeys control characters."""

import re

# C0, DEL and C1; the line and paragraph separators; and the bidirectional embeddings, overrides
# and isolates, which would reorder the rest of a row. Joiners and the left-to-right and
# right-to-left marks are part of ordinary spelling, and reach no further than a letter does.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# A cell of TSV or a stretch of CSV. A tab or a line break belongs to a label only between quotes.
_CELL = re.compile(r'"[^"]*"|[^"\t\n]+')


class Json(str):
    """JSON text, which has escapes of its own."""


def escape(text: str) -> str:
    """Spell control characters as Python does."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def escape_result(text: str) -> str:
    """Escape whole rows of a result, and keep their layout. JSON keeps its value too."""
    if isinstance(text, Json):
        return _CONTROL.sub(lambda c: c[0] if c[0] == "\n" else f"\\u{ord(c[0]):04x}", text)
    return _CELL.sub(lambda cell: escape(cell[0]), text)
