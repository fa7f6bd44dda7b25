"""The first rows of a text file, and the separator that they suggest."""

from dataclasses import dataclass

from ..source import BLOCK_BYTES, LONGEST_LINE, Source
from ._split import Splitter
from .attributes import attribute_delimiter
from .columns import named_ends
from .values import INTEGER, NUMBER

MARKERS = b"#%"
# In order of preference: a table with semicolons often has commas inside its fields.
_DELIMITERS = "\t;,| "
SAMPLE_ROWS = 200
# A header is looked for among this many rows; those above it are a title.
TITLE_ROWS = 8


@dataclass(frozen=True)
class Row:
    """A row of the sample. One with bad quotes has no fields."""

    line: int
    next_line: int
    fields: list[str]
    marked: bool  # begins with a comment marker
    remark: bool  # and is a comment for certain


def sample(
    source: Source, delimiter: str, markers: bytes = MARKERS, terminator: bytes = b""
) -> list[Row]:
    """The first rows that are not blank, with the comments among them."""
    splitter = Splitter(delimiter.encode(), markers, terminator)
    splitter.feed(source.head)
    if source.exhausted:
        splitter.feed(b"")
    rows: list[Row] = []
    wanted = SAMPLE_ROWS
    while wanted and (fields := splitter.row()) is not None:
        if fields != []:
            marked, remark = splitter.marked, splitter.remark
            rows.append(Row(splitter.line, splitter.next_line, fields or [], marked, remark))
            wanted -= not marked
    if wanted == SAMPLE_ROWS and not source.exhausted:
        raise source.error(
            f"no row of data ends within the first {BLOCK_BYTES >> 20} MiB, which is the limit. "
            f"(Later lines may be {LONGEST_LINE >> 20} MiB long.)",
            splitter.next_line,
        )
    return rows


def table_rows(source: Source, delimiter: str) -> tuple[list[Row], bytes]:
    """The sample of a table, and the mark that ends every row of it, if there is one."""
    rows = sample(source, delimiter)
    body = [row.fields for row in rows if not row.marked]
    body = body[min(TITLE_ROWS, len(body) // 2) :]
    for mark in ";,".replace(delimiter, ""):
        if body and all(len(x) > 1 and x[-1].endswith(mark) for x in body):
            source.note(f"The {mark!r} at the end of each row was dropped.")
            return sample(source, delimiter, terminator=mark.encode()), mark.encode()
    return rows, b""


def _is_spaced_numbers(rows: list[Row]) -> bool:
    """Whether blanks separate the fields, and any comma is a decimal mark."""
    body = [row.fields for row in rows if not row.marked]
    body = body[min(TITLE_ROWS, len(body) // 2) :]
    return bool(body) and all(
        len(fields) >= 2
        and all(map(NUMBER.fullmatch, fields[2:]))
        and not any(mark in label for label in fields[:2] for mark in ",;|")
        and (all(map(INTEGER.fullmatch, fields[:2])) or any("," in x for x in fields[2:]))
        for fields in body
    )


def _is_wordy(fields: list[str]) -> bool:
    """Whether tabs separate names that have blanks inside."""
    return len(fields) > 1 and any(" " in x and not NUMBER.match(x) for x in fields)


def _share_split(rows: list[Row], mark: str) -> float:
    """The share of the rows that ``mark`` splits."""
    if mark == "\t" and any(len(row.fields) > 2 and "" in row.fields for row in rows):
        return 1.0  # an empty cell, which a run of blanks would swallow
    split = (len(row.fields) > 1 and not row.fields[0].endswith((",", ";")) for row in rows)
    return sum(split) / max(1, len(rows))


def choose_delimiter(source: Source) -> str:
    """The separator of a table. A space stands for runs of blanks."""
    samples = {}
    for mark in _DELIMITERS:
        rows = sample(source, mark)
        samples[mark] = [row for row in rows if not row.marked] or rows
    shares = {mark: _share_split(rows, mark) for mark, rows in samples.items()}
    for mark, rows in samples.items():
        headers = filter(None, (named_ends(row.fields) for row in rows[:TITLE_ROWS]))
        if shares[mark] > 0.5 and any(header.certain for header in headers):
            return mark
    if before_attributes := attribute_delimiter(source.head):
        return before_attributes
    tabs_matter = any("" in row.fields[1:] or _is_wordy(row.fields) for row in samples["\t"])
    tabs_matter |= [row.fields[:1] == [""] for row in samples["\t"][:2]] == [True, False]
    if _is_spaced_numbers(samples[" "]) and not tabs_matter:
        return " "
    # Blanks occur inside labels, so any other separator that most rows have comes first.
    mark = max(_DELIMITERS[:-1], key=lambda mark: shares[mark])
    if shares[mark] < 0.5 and shares[" "] >= shares[mark]:
        return " "
    rival = {";": ",", "|": " "}.get(mark)
    if rival and all(rival in "".join(row.fields[:2]) for row in samples[mark]):
        source.note(
            f"Every row has both {mark!r} and {rival!r}, and {mark!r} was taken as the separator. "
            f"Otherwise pass delimiter={rival!r}.",
            warning=True,
        )
    return mark
