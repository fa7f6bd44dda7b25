"""Tell from the top of a table its separator, its header, and where its data begin."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from ._split import Splitter
from .options import Options
from .source import BLOCK_BYTES, LONGEST_LINE, Source

MARKERS = b"#%"
# In order of preference: a table with semicolons often has commas inside its fields.
_DELIMITERS = "\t;,| "
_SAMPLE_ROWS = 200
# A header is looked for among this many rows; those above it are a title.
_TITLE_ROWS = 8

_NOUN = "(node|vertex|name|label|id|idx|index|user|gene|protein)"
_SOURCE = re.compile(f"{_NOUN}?(source|src|from|origin|start){_NOUN}*")
_TARGET = re.compile(f"{_NOUN}?(target|tgt|trg|dst|dest|destination|to|end|sink){_NOUN}*")
# Names that are as likely to be nodes: they make a header only if they occur nowhere else.
_COUNTED = re.compile(f"({_NOUN}+|person|character|author|actor|city|n|v)([1aiu])({_NOUN}*)")
_NEXT = {"1": "2", "a": "b", "i": "j", "u": "v"}
_COUPLES = ("s t", "u v", "i j", "head tail", "tail head", "row col", "row column", "parent child")
_WEIGHT = re.compile("(edge|link)?weights?|conductance")
_INTEGER = re.compile(r"[-+]?\d+")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Row:
    """A row of the sample. One with bad quotes has no fields."""

    line: int
    next_line: int
    fields: list[str]
    marked: bool  # begins with a comment marker
    remark: bool  # and is a comment for certain


@dataclass(frozen=True)
class Layout:
    """How a table is laid out. Columns count from 0."""

    delimiter: str
    first_line: int  # of the data
    rows: list[Row]  # the first rows of data
    names: list[str]  # of the columns; none without a header
    ends: tuple[int, int] = (0, 1)
    guessed: bool = False  # the reader chose whether there is a header

    @property
    def width(self) -> int:
        """The number of columns."""
        return max(2, len(self.names) or _usual_width(self.rows))

    @property
    def weight(self) -> int | None:
        """The column that is named as the weight."""
        found = (i for i, name in enumerate(self.names) if _WEIGHT.fullmatch(_plain(name)))
        return next((column for column in found if column not in self.ends), None)

    @property
    def textual(self) -> bool:
        """Whether the labels are more than numbers."""
        return _has_text([row for row in self.rows if not row.marked], self.ends)


def _plain(name: str) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", name).lower()


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.fields) for row in rows if len(row.fields) > 1)
    return widths.most_common(1)[0][0] if widths else 0


def _labels(rows: list[Row], ends: tuple[int, int]) -> set[str]:
    return {row.fields[end] for row in rows for end in ends if end < len(row.fields)}


def _has_text(rows: list[Row], ends: tuple[int, int]) -> bool:
    return not rows or not all(map(_NUMBER.fullmatch, _labels(rows, ends)))


def sample(source: Source, delimiter: str, markers: bytes = MARKERS) -> list[Row]:
    """The first rows that are not blank, with the comments among them."""
    splitter = Splitter(delimiter.encode(), markers)
    splitter.feed(source.head)
    if source.exhausted:
        splitter.feed(b"")
    rows: list[Row] = []
    wanted = _SAMPLE_ROWS
    while wanted and (fields := splitter.row()) is not None:
        if fields != []:
            marked, remark = splitter.marked, splitter.remark
            rows.append(Row(splitter.line, splitter.next_line, fields or [], marked, remark))
            wanted -= not marked
    if wanted == _SAMPLE_ROWS and not source.exhausted:
        raise source.error(
            f"no row of data ends within the first {BLOCK_BYTES >> 20} MiB, which is the limit. "
            f"(Later lines may be {LONGEST_LINE >> 20} MiB long.)",
            splitter.next_line,
        )
    return rows


def _named_ends(fields: list[str]) -> tuple[tuple[int, int], bool] | None:
    """The columns that a header names as the ends, and whether the names leave no doubt."""
    names = [_plain(field) for field in fields]
    sources = [i for i, name in enumerate(names) if _SOURCE.fullmatch(name)]
    targets = [i for i, name in enumerate(names) if _TARGET.fullmatch(name)]
    for couple in (("source", "target"), ("from", "to")):  # before "start" and "end" times
        if set(couple) <= set(names):
            return (names.index(couple[0]), names.index(couple[1])), True
    if sources and targets:
        return (sources[0], targets[0]), names[sources[0]] != "start"
    couples = [(couple.split()[0], couple.split()[1]) for couple in _COUPLES]
    for match in filter(None, map(_COUNTED.fullmatch, names)):
        couples.append((match[0], match[1] + _NEXT[match[3]] + match[4]))
    for first, second in couples:
        if first in names and second in names:
            return (names.index(first), names.index(second)), False
    return None


def _is_spaced_numbers(rows: list[Row]) -> bool:
    """Whether blanks separate the fields, and any comma is a decimal mark."""
    body = [row.fields for row in rows if not row.marked]
    body = body[min(_TITLE_ROWS, len(body) // 2) :]
    return bool(body) and all(
        len(fields) >= 2
        and all(map(_NUMBER.fullmatch, fields[2:]))
        and not any(mark in label for label in fields[:2] for mark in ",;|")
        and (all(map(_INTEGER.fullmatch, fields[:2])) or any("," in x for x in fields[2:]))
        for fields in body
    )


def _choose_delimiter(source: Source) -> tuple[str, list[Row]]:
    samples = {mark: sample(source, mark) for mark in _DELIMITERS}
    shares = {}
    for mark, rows in samples.items():
        body = [row for row in rows if not row.marked] or rows
        if any(len(row.fields) > 2 and "" in row.fields for row in body) and mark == "\t":
            shares[mark] = 1.0  # an empty cell, which a run of blanks would swallow
        fitting = [
            row for row in body if len(row.fields) > 1 and not row.fields[0].endswith((",", ";"))
        ]
        shares.setdefault(mark, len(fitting) / max(1, len(body)))
    spaced = _is_spaced_numbers(samples[" "])
    for mark, rows in samples.items():
        top = [row for row in rows if not row.marked][:_TITLE_ROWS]
        if shares[mark] > 0.5 and any((_named_ends(row.fields) or [0, 0])[1] for row in top):
            return mark, rows
    tabbed = [row.fields for row in samples["\t"] if not row.marked]
    if spaced and not any("" in fields[1:] or _is_wordy(fields) for fields in tabbed):
        return " ", samples[" "]
    # Blanks occur inside labels, so any other separator that most rows have comes first.
    mark = max(_DELIMITERS[:-1], key=lambda mark: shares[mark])
    if shares[mark] < 0.5 and shares[" "] > shares[mark]:
        mark = " "
    if mark == ";" and shares[","] == shares[";"]:
        rows = [row for row in samples[";"] if not row.marked]
        if all("," in "".join(row.fields[:2]) for row in rows):
            source.note(
                "Every row has both semicolons and commas, and semicolons were taken as the "
                "separator. Otherwise pass delimiter=','.",
                warning=True,
            )
    return mark if shares[mark] else " ", samples[mark if shares[mark] else " "]


def _is_wordy(fields: list[str]) -> bool:
    """Whether tabs separate names that have blanks inside."""
    return len(fields) > 1 and any(" " in x and not _NUMBER.match(x) for x in fields)


def _is_title(row: Row, body: list[Row], ends: tuple[int, int], above_header: bool) -> bool:
    """Whether a row above ``body`` cannot be one of its edges."""
    filled = [field for field in row.fields if field]
    if not filled or _NUMBER.fullmatch(filled[0]) or filled[0] in _labels(body, ends):
        return False
    if above_header or filled[0].lower().startswith("sep="):
        return True
    if not _has_text(body, ends):
        return len(filled) != _usual_width(body)
    set_apart = body[0].line > row.next_line
    return (
        len(filled) != _usual_width(body)
        and (set_apart or " " in filled[0])
        and (set_apart or len(filled) == 1)
    )


def _find_named_header(rows: list[Row], is_node: Callable[[str], bool]) -> int | None:
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        if not (named := _named_ends(row.fields)):
            continue
        (ends, certain), body = named, rows[index + 1 :]
        own, others = _labels([row], ends), _labels(body, ends)
        lettered = all(len(label) == 1 and label.isalpha() for label in others)
        if all(map(is_node, own)) or not (certain or not (own & others or (others and lettered))):
            continue
        titles = (_is_title(above, body or [row], ends, certain) for above in rows[:index])
        if all(titles) and (certain or body):
            return index
    return None


def _looks_like_header(row: Row, body: list[Row]) -> bool:
    """Whether a row has words where the rows below it have numbers."""
    if not body or any(map(_NUMBER.fullmatch, row.fields[:2])):
        return False
    if _labels([row], (0, 1)) & _labels(body, (0, 1)):
        return False
    return any(
        not _NUMBER.fullmatch(name)
        and all(_NUMBER.fullmatch(x.fields[column]) for x in body if column < len(x.fields))
        and (column >= 2 or _WEIGHT.fullmatch(_plain(name)) or not _has_text(body, (0, 1)))
        and any(column < len(x.fields) for x in body)
        for column, name in enumerate(row.fields)
    )


def _commented_header(source: Source, comments: list[Row], layout: Layout) -> Layout:
    """Take the columns from a comment such as ``# source,target,weight``."""
    lines = source.head.splitlines() if comments else []
    for comment in reversed(comments[-_TITLE_ROWS:]):
        text = lines[comment.line - 1].decode().lstrip("#% \t")
        names = re.split("[ \t,;]+", text.strip().rstrip(",;"))
        named = _named_ends(names)
        if named and len(names) == layout.width:
            return replace(layout, names=names, ends=named[0], guessed=False)
    return layout


def _drop_comments(rows: list[Row]) -> list[Row]:
    """Keep of the marked rows those such as ``#python,#java`` in a table of text labels."""
    plain = [row for row in rows if not row.marked]
    tight = [row for row in rows if not row.remark]
    if not _has_text(plain[min(_TITLE_ROWS, len(plain) // 2) :], (0, 1)):
        return plain
    width = _usual_width(plain) or _usual_width(tight)
    return [
        row
        for row in tight
        if not row.marked or (len(row.fields) == width and not _named_ends(row.fields))
    ]


def _no_node(label: str) -> bool:
    return False


def find_layout(
    source: Source, options: Options, is_node: Callable[[str], bool] = _no_node
) -> Layout:
    """Work out the layout of an edge list, or of a list of pairs of known nodes."""
    if options.delimiter:
        delimiter, everything = options.delimiter, sample(source, options.delimiter)
    else:
        delimiter, everything = _choose_delimiter(source)
    rows = _drop_comments(everything)
    if not rows:
        return Layout(delimiter, everything[-1].next_line if everything else 1, [], [])
    top = None if options.header is False else _find_named_header(rows, is_node)
    has_header = top is not None
    if top is None:
        top = 0
        while top < min(_TITLE_ROWS, len(rows) - 1) and not any(map(is_node, rows[top].fields)):
            body = rows[top + 1 :]
            body = body[1:] if body[1:] and _looks_like_header(body[0], body[1:]) else body
            body = body[min(_TITLE_ROWS, len(body) // 2) :] if len(body) > _TITLE_ROWS else body
            if not _is_title(
                rows[top], [replace(body[0], line=rows[top + 1].line), *body[1:]], (0, 1), False
            ):
                break
            top += 1
        has_header = bool(options.header) or (
            options.header is None
            and not any(map(is_node, rows[top].fields[:2]))
            and _looks_like_header(rows[top], rows[top + 1 :])
        )
    for title in rows[:top]:
        text = " ".join(title.fields).strip()[:60]
        source.note(f"Line {title.line} ({text!r}) was taken as a title.", warning=not has_header)
    first, body = rows[top], rows[top + has_header :]
    guessed = options.header is None
    if not has_header:
        start = min(next((i for i, x in enumerate(row.fields) if x), 0) for row in body)
        layout = Layout(delimiter, first.line, body, [], (start, start + 1), guessed)
        comments = [row for row in everything if row.line < first.line and row.marked]
        for row in comments:
            doubtful = not row.remark or (layout.textual and delimiter != " ")
            if doubtful and len(row.fields) == layout.width and not _named_ends(row.fields):
                source.note(
                    f"Line {row.line} ({row.fields[0][:60]!r}) was taken as a comment.", True
                )
        return _commented_header(source, comments, layout) if guessed else layout
    named = _named_ends(first.fields)
    of_pairs = is_node is not _no_node  # then the graph has shown that these names are no nodes
    plain = named and (named[1] or of_pairs or not _has_text(body, named[0]))
    advice = " If it is data, pass header=False." if guessed and not of_pairs else ""
    source.note(
        f"Line {first.line} ({', '.join(first.fields)[:60]}) was taken as a header.{advice}",
        warning=guessed and not plain,
    )
    ends = named[0] if named else _unnamed_ends(source, first)
    return Layout(delimiter, first.next_line, body, first.fields, ends, guessed)


def _unnamed_ends(source: Source, header: Row) -> tuple[int, int]:
    """The first two columns that are not a weight or a row number."""
    columns = [i for i, x in enumerate(header.fields) if x and not _WEIGHT.fullmatch(_plain(x))]
    if len(columns) > 2 and _plain(header.fields[columns[0]]) in ("id", "index", "edgeid", "no"):
        columns = columns[1:]
    if len(columns) < 2:
        raise source.error(
            "the header does not have two columns of nodes. If the separator is unusual, name "
            "it, as in delimiter=':'.",
            header.line,
        )
    if len(columns) > 2:
        first, second = (header.fields[column] for column in columns[:2])
        source.note(
            f"The columns {first!r} and {second!r} were taken as the ends. To choose others, name "
            "them source and target.",
            warning=True,
        )
    return columns[0], columns[1]
