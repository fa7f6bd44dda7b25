"""Write tables as TSV, CSV or JSON, and files atomically."""

import json
import math
import os
import re
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO

from .terminal import Json, escape_result

TABLE_FORMATS = ("tsv", "csv", "json")
# Cells formatted at a time: a table can be far larger as text than as arrays.
_CHUNK_CELLS = 1 << 16
# A spreadsheet runs a cell that begins so, quoted or not.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
# What a reader of TSV, ours included, would split, trim, or take for a comment.
_NOT_BARE = re.compile(r'[\t\r\n"]|\A[\s#%]|\s\Z|\A\Z')


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file that replaces ``path`` only once it is whole."""
    if path.exists() and not path.is_file():  # a device or a pipe
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    partial = path.with_name(f".probewalk-{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(path, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _tsv_cell(value: Any) -> str:
    return _quote(value) if isinstance(value, str) and _NOT_BARE.search(value) else str(value)


def _csv_cell(value: Any) -> str:
    if not isinstance(value, str):
        return str(value)
    return _quote("'" + value if _FORMULA.match(value) else value)


def _rows(columns: Sequence[Any]) -> Iterator[Iterator[tuple[Any, ...]]]:
    step = 1 + _CHUNK_CELLS // len(columns)
    for start in range(0, len(columns[0]), step):
        parts = (column[start : start + step] for column in columns)
        yield zip(*(part if type(part) is list else part.tolist() for part in parts), strict=True)


def _delimited(columns: dict[str, Any], mark: str, cell: Callable[[Any], str]) -> Iterator[str]:
    yield mark.join(columns) + "\n"
    for rows in _rows(list(columns.values())):
        yield "".join(mark.join(map(cell, row)) + "\n" for row in rows)


def _json_records(columns: dict[str, Any], n_labels: int) -> Iterator[str]:
    """Labels are strings, because many JSON readers round integers above 2**53."""

    def record(row: tuple[Any, ...]) -> str:
        numbers = (value if math.isfinite(value) else None for value in row[n_labels:])
        cells = dict(zip(columns, (*map(str, row[:n_labels]), *numbers), strict=True))
        return json.dumps(cells, ensure_ascii=False)

    yield "["
    for index, rows in enumerate(_rows(list(columns.values()))):
        yield Json(("," if index else "") + "\n" + ",\n".join(map(record, rows)))
    yield "\n]\n"


def table(format: str, labels: dict[str, Any], numbers: dict[str, Any]) -> Iterator[str]:
    """The text of a table whose columns of labels come first."""
    columns = labels | numbers
    if format == "json":
        return _json_records(columns, len(labels))
    return _delimited(columns, *((",", _csv_cell) if format == "csv" else ("\t", _tsv_cell)))


def properties(format: str, values: dict[str, Any], notes: Sequence[str]) -> Iterator[str]:
    """The text of named values and a list of notes."""
    if format == "json":
        text = json.dumps(values | {"notes": notes}, ensure_ascii=False, indent=1)
        return iter([Json(text + "\n")])
    names = [*values, *["note"] * len(notes)]
    return table(format, {"property": names, "value": [*values.values(), *notes]}, {})


def write(pieces: Iterator[str], path: Path | None) -> None:
    """Write text as UTF-8, to a file or to standard output. Only a terminal gets escapes."""
    if path is None and sys.stdout is None:
        raise OSError("Standard output is closed. Write to a file with --output.")
    with nullcontext(sys.stdout.buffer) if path is None else atomic_file(path) as file:
        shown = map(escape_result, pieces) if file.isatty() else pieces
        file.writelines(piece.encode(errors="backslashreplace") for piece in shown)
