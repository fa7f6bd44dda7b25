"""What a table holds beside the two ends: weights, or signs that it is no edge list at all."""

from ..edges import use_weights
from ..options import Options
from ..source import Source
from ._scan import Scanner
from .attributes import Attributes, is_dictionary
from .columns import is_row_number
from .layout import Layout
from .sampling import NUMBER

# Ends, weight and time. More columns without names suggest another kind of table.
NAMELESS_COLUMNS = 4
# No edge list has this many columns without names.
_MATRIX_COLUMNS = 100


def _is_matrix(layout: Layout) -> bool:
    """Whether the cells, perhaps after a column of labels, are those of a symmetric matrix."""
    for first in (0, 1):
        size = layout.width - first
        cells = [row.fields[first:] for row in layout.rows]
        corner = range(min(len(cells), size))
        if (
            size >= 3
            and len(corner) == len(cells) >= min(size, _MATRIX_COLUMNS)
            and all(len(row) == size and all(map(NUMBER.fullmatch, row)) for row in cells)
            and all(cells[i][j] == cells[j][i] for i in corner for j in range(i))
            and len({cells[i][i] for i in corner}) == 1
        ):
            return True
    return False


def check_shape(source: Source, layout: Layout, most: int = NAMELESS_COLUMNS) -> None:
    """Refuse a table whose rows are not one pair each, unless its header names the ends."""
    width, rows = layout.width - layout.ends[0], layout.rows
    wide = width > _MATRIX_COLUMNS or (width > most and len(rows) in (1, width))
    if not layout.named and ((wide and not layout.names) or _is_matrix(layout)):
        raise source.error(
            f"a table of {width:,} columns is not a list of one pair a line. If its first two "
            "columns are the ends, put a header above them: source, target. If it is an adjacency "
            "matrix, open it with NumPy and pass the array.",
            layout.first_line,
        )
    for row in () if layout.names else rows:
        if len(row.fields) == 2 and row.fields[1].startswith(("{}", "{'")):
            raise source.error(
                "this looks like an adjacency list, which is not read. Open it with NetworkX, or "
                "write it with write_edgelist.",
                row.line,
            )


def _cells(layout: Layout, column: int) -> list[str]:
    return [row.fields[column] for row in layout.rows if any(row.fields[column : column + 1])]


def _is_numeric(cells: list[str]) -> bool:
    return 2 * sum(NUMBER.fullmatch(cell) is not None for cell in cells) > len(cells)


def _has_attributes(source: Source, layout: Layout) -> bool:
    """Whether the rows are NetworkX's, which does not quote a label that holds the separator."""
    rows = [row for row in layout.rows if len(row.fields) > 2]
    if layout.weight is not None or not rows or not all(is_dictionary(x.fields[-1]) for x in rows):
        return False
    for row in () if layout.names else rows:
        if len(row.fields) > 3:
            raise source.error(
                f"there are {len(row.fields) - 1} fields before the attributes, so a label holds "
                r"the separator. Write with another, as in write_edgelist(delimiter='\t').",
                row.line,
            )
    return True


def _named_column(source: Source, options: Options, layout: Layout) -> int | None:
    """The column for ``weighted=True`` under a header that calls none the weight."""
    names, after = layout.names, max(layout.ends)
    others = [column for column in range(len(names)) if column not in layout.ends]
    numeric = [
        column
        for column in sorted(others, key=lambda column: column < after)
        if _is_numeric(_cells(layout, column)) and not is_row_number(names[column])
    ]
    if not numeric:
        return None
    name = names[numeric[0]]
    if options.weighted:
        source.note(
            f"The column {name!r} was used as the weight. To use another, name it weight.",
            warning=len(numeric) > 1,
        )
    elif options.weighted is None:
        source.note(
            "No column is named weight, so the graph is unweighted. Pass weighted=True to use the "
            f"column {name!r}.",
            warning=True,
        )
    return numeric[0]


def _doubt_text_column(source: Source, layout: Layout, cells: list[str]) -> None:
    """Text after the ends may be a kind of edge, or show that the ends are elsewhere."""
    labels = {cell for end in layout.ends for cell in _cells(layout, end)}
    advice = (
        "If the ends are other columns, name them source and target in a header, and if labels "
        "have blanks, quote them. To confirm that the first two are the ends, pass weighted=False."
    )
    if shared := sorted(labels.intersection(cells)):
        raise source.error(f"the third column holds nodes too, such as {shared[0]!r}. {advice}")
    source.note(f"The third column ({cells[0][:60]!r}, ...) was ignored. {advice}", warning=True)


def choose_weights(
    source: Source, options: Options, layout: Layout, scanner: Scanner, declared: bool
) -> None:
    """Tell the scanner where the weights are. ``declared`` is the format's word on column 3."""
    third = max(layout.ends) + 1
    column: int | None = third
    cells, spare = _cells(layout, third), layout.width > third
    if _has_attributes(source, layout) and spare:
        column, used = layout.width - 1, options.weighted is not False
        scanner.unwrap = Attributes() if used else None
    elif layout.weight is not None:
        column, used = layout.weight, use_weights(source, options, True)
    elif layout.names and not declared:
        column = _named_column(source, options, layout)
        used = bool(options.weighted) if column is not None else use_weights(source, options, False)
    elif spare and options.weighted is None and not declared and cells and not _is_numeric(cells):
        _doubt_text_column(source, layout, cells)
        used = False
    else:
        used = use_weights(source, options, declared and spare, spare)
    if used and column is not None:
        scanner.weight = column
        scanner.least = max(scanner.least, column + 1)


def remark_on_attributes(source: Source, options: Options, attributes: Attributes) -> None:
    """Say, once all are read, whether the dictionaries held weights."""
    use_weights(source, options, attributes.weighted)
    if not attributes.weighted and attributes.other_number:
        source.note(
            f"No attribute is named weight, so the graph is unweighted and "
            f"{attributes.other_number!r} was ignored. Pass weighted=False to confirm.",
            warning=True,
        )
