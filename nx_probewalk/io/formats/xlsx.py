"""Excel workbooks, whose one sheet of edges or matrix is read as if it were text."""

from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from ..source import Source

# Excel's own limit. A damaged row number could otherwise stand for endless blank rows.
_MOST_ROWS = 1 << 20
_EDGE_SHEETS = ("edges", "links", "edgelist", "edge list")


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare too few rows
    return islice(sheet.iter_rows(values_only=True), _MOST_ROWS)


def _field(value: Any) -> str:
    if isinstance(value, str) and value.strip():
        return '"' + value.strip().replace('"', '""') + '"'
    return "" if value is None else str(value).strip()


def _choose_sheet(source: Source, book: Any) -> Any:
    filled = [x for x in book.worksheets if any(any(map(_field, row)) for row in _rows(x))]
    named = [sheet for sheet in filled if sheet.title.lower() in _EDGE_SHEETS]
    if len(named or filled) != 1:
        raise source.error(
            f"the workbook has {len(filled)} sheets with data ({[x.title for x in filled][:5]}). "
            "Name one Edges, or pass the result of pandas.read_excel(path, sheet_name=...)."
        )
    return (named or filled)[0]


def unpack_xlsx(source: Source) -> None:
    """Make the source give the sheet as text, with a line for each row and tabs between cells."""
    openpyxl = source.require("openpyxl", "An Excel workbook")
    text = bytearray()
    with (
        source.reading("this is no Excel workbook, or it is damaged"),
        closing(openpyxl.load_workbook(source.stream, read_only=True, data_only=True)) as book,
    ):
        sheet = _choose_sheet(source, book)
        for row in _rows(sheet):
            text += "\t".join(map(_field, row)).encode() + b"\n"
            source.check_expansion(len(text))
    source.note(f"Read the sheet {sheet.title!r}.")
    source.replace_content(bytes(text))
