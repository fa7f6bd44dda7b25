"""Edge lists: SNAP, KONECT, Network Repository, CSV and TSV, Gephi, and NetworkX's own."""

import re
from collections.abc import Iterator
from unicodedata import is_normalized

import numpy as np

from ..._errors import UnknownNodeError
from .._names import LabelTable
from ..edges import Batch, Edges, ends_of, scan
from ..labels import Numbering, TextLabels, number_labels, plain_integer, spell
from ..options import Options
from ..source import Source
from ..table._scan import Scanner
from ..table.columns import counts_columns
from ..table.extra_columns import (
    NAMELESS_COLUMNS,
    check_shape,
    choose_weights,
    remark_on_attributes,
)
from ..table.layout import Layout, find_layout
from ..table.sampling import MARKERS

_KONECT = re.compile(
    rb"\s*% *(sym|asym|bip)[ \t]+(\w+)[ \t]*(?:[\r\n]+% *(\d+) +\d+ +\d+ *[\r\n])?"
)
# KONECT's other kinds of third column (signs, additions and removals) are no conductance.
_KONECT_WEIGHTS = (b"weighted", b"multiweighted", b"posweighted", b"multiposweighted", b"positive")
# With fewer rows than this, a first edge that touches no other is nothing unusual.
_MANY_ROWS = 10
# No-break spaces, and marks of no width.
_UNSEEN = re.compile("[\xa0\u202f\u200b\u200e\u200f\ufeff]")
_SEPARATORS = {" ": "blanks", "\t": "tabs", ",": "commas", ";": "semicolons"}


def table_scanner(layout: Layout) -> Scanner:
    """A scanner of the two ends of each row."""
    scanner = Scanner(layout.delimiter.encode(), MARKERS)
    scanner.source, scanner.target = layout.ends
    scanner.width = layout.width
    # Only a blank can be part of a label unnoticed and shift the columns.
    scanner.least = layout.width if layout.delimiter == " " else max(layout.ends) + 1
    scanner.hashtags = layout.textual
    return scanner


class _Reading:
    """One pass over an edge list, with the checks that need the whole file."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options = source, options
        self.konect = _KONECT.match(source.head)
        self.layout = layout = find_layout(source, options)
        if not layout.rows:
            raise source.error("the graph is empty: the file lists no edges.")
        check_shape(source, layout)
        separator = _SEPARATORS.get(layout.delimiter, repr(layout.delimiter))
        source.note(f"Read as an undirected edge list, separated by {separator}.")
        self.scanner = scanner = table_scanner(layout)
        scanner.table = self.table = LabelTable()
        if options.weighted is False and not layout.textual:
            scanner.least = max(layout.ends) + 1
            scanner.width = layout.width if layout.names else max(layout.width, 3)
        kind = self.konect[2] if self.konect else b""
        if self.konect:
            scanner.least, scanner.width = 2, NAMELESS_COLUMNS
            if self.konect[1] == b"bip":
                scanner.sides = b"LR"
                source.note(
                    "The file is bipartite and numbers each side on its own, so the labels are "
                    "L1, L2, ... and R1, R2, ...",
                    warning=True,
                )
        if kind != b"unweighted" or options.weighted:
            choose_weights(source, options, layout, scanner, kind in _KONECT_WEIGHTS)
        self.n_rows = 0
        self.first_row_uses = 0  # how often the labels of the first row occur

    def batches(self) -> Iterator[Batch]:
        first = None
        layout = self.layout
        # pandas calls nameless columns 0, 1, ...
        counted = layout.delimiter == "," and counts_columns(layout.rows[0].fields)
        doubtful = layout.guessed and not layout.names and (layout.textual or counted)
        for batch in scan(self.source, self.scanner, layout.first_line, self.options):
            self.n_rows += len(batch[0])
            if doubtful and len(batch[0]) and self.first_row_uses <= 2:
                ends = np.stack(ends_of(batch[0]))
                first = ends[:, 0].copy() if first is None else first
                self.first_row_uses += int(np.isin(ends, first).sum())
            yield batch

    def numbering(self) -> Numbering:
        numbering = number_labels(self.table)
        self._check_header(numbering)
        self._check_counts(numbering.labels.n)
        self._check_decimals()
        if isinstance(numbering.labels, TextLabels):
            self._check_text(numbering.labels)
        remark_on_rows(self.source, self.layout, self.scanner)
        if self.scanner.unwrap is not None:
            remark_on_attributes(self.source, self.options, self.scanner.unwrap)
        return numbering

    def _check_header(self, numbering: Numbering) -> None:
        layout, labels = self.layout, numbering.labels
        if layout.names and layout.guessed:
            names = [layout.names[end] for end in layout.ends]
            for name in names:
                try:
                    labels.rows([spell(labels, name)])
                except UnknownNodeError:
                    continue
                raise self.source.error(
                    f"{names} looks like a header, but {name!r} also occurs as a node. Remove any "
                    "repeated header, or say which it is with header=True or header=False."
                )
        if self.first_row_uses == 2 and self.n_rows > 2:
            doubt = (
                f"{layout.rows[0].fields} may be a header, because these labels occur nowhere "
                "else. Say which it is with header=True or header=False."
            )
            if layout.textual and self.n_rows >= max(_MANY_ROWS, labels.n - 2):
                raise self.source.error(doubt, layout.first_line)
            self.source.note(f"Line {layout.first_line} was read as an edge, but {doubt}", True)

    def _check_counts(self, n: int) -> None:
        if self.konect and self.konect[3] and int(self.konect[3]) != self.n_rows:
            self.source.note(
                f"The file declares {int(self.konect[3]):,} edges and lists {self.n_rows:,}. It "
                "may be cut short.",
                warning=True,
            )
        first = self.layout.rows[0].fields
        counts = [[str(n - extra), str(self.n_rows - 1)] for extra in range(3)]
        if self.layout.guessed and self.n_rows > _MANY_ROWS and first in counts:
            self.source.note(
                f"Line {self.layout.first_line} was read as an edge, but it equals the numbers of "
                "nodes and edges. To skip it, pass header=True.",
                warning=True,
            )

    def _check_text(self, labels: TextLabels) -> None:
        """Warn of labels that are kept as written, but may not be meant so."""
        integers = int(np.bitwise_count(self.table.small()).sum())
        if 2 * integers >= labels.n:
            names = map(labels.name, range(labels.n - 1, -1, -1))
            odd = next(name for name in names if plain_integer(name) is None)
            self.source.note(
                f"Most labels are integers, but {odd[:60]!r} is not, so all are text.", warning=True
            )
        text = labels.text.tobytes().decode() if labels.text.max() > 127 else ""
        if unseen := _UNSEEN.search(text):
            self.source.note(
                f"Some labels hold the invisible character {unseen[0]!r}, and differ from labels "
                "without it that look the same.",
                warning=True,
            )
        if not is_normalized("NFC", text):
            self.source.note(
                "Some labels have decomposed accents (they are not in Unicode's form NFC), and "
                "differ from composed ones that look the same.",
                warning=True,
            )

    def _check_decimals(self) -> None:
        # Semicolons go with decimal commas, and the other separators with decimal points.
        mark = "." if self.layout.delimiter == ";" else ","
        met = self.scanner.first
        if self.options.decimal is None and mark + "?" in met and mark not in met:
            line, text = met[mark + "?"]
            raise self.source.error(
                f"in the weight {text}, {mark!r} may mark decimals or thousands. For decimals "
                f"pass decimal={mark!r}; marks for thousands must be removed.",
                line,
            )


def remark_on_rows(source: Source, layout: Layout, scanner: Scanner) -> None:
    """Note the rows that could have been meant otherwise."""
    remarks = {
        "comment": "Comments among the data were skipped",
        "disabled": "Rows that begin with # or % were skipped as comments",
        "hashtag": "Rows that begin with # or % and have the right number of fields were read as "
        "data; a comment needs a blank after its marker",
        "break": "Quoted fields run over more than one line",
    }
    for what, remark in remarks.items():
        if what in scanner.first:
            source.note(
                f"{remark} ({scanner.counts[what]:,}, first on line {scanner.first[what][0]}).",
                warning=layout.textual or what != "comment",
            )


def read_edge_list(source: Source, options: Options) -> Edges:
    """Read a table with one edge a row."""
    reading = _Reading(source, options)
    return Edges(reading.batches(), reading.numbering, options.repeats)
