"""Which two columns of a table are the ends. Where that is not clear, the user is asked."""

from dataclasses import replace

from ..options import Options
from ..source import Source
from .columns import (
    counts_columns,
    find_column,
    is_property,
    is_row_number,
    named_ends,
    possible_ends,
    twins,
)
from .layout import Layout
from .sampling import SAMPLE_ROWS, TITLE_ROWS
from .values import counts_rows, has_fractions, is_numeric, overlap

Pair = tuple[int, int]

# Ends, weight and time. More columns without names suggest another kind of table.
NAMELESS_COLUMNS = 4
# The cells of fewer rows say too little about columns that have no names.
_TELLING_ROWS = 5
# Two columns of nodes share at least this much of their values, and other columns seldom do.
_SHARED = 0.1


def _ask(source: Source, layout: Layout, reason: str) -> ValueError:
    shown = layout.names or layout.rows[0].fields
    columns = ", ".join(f"{place}: {text[:40]!r}" for place, text in enumerate(shown[:40]))
    ragged = len({len(row.fields) for row in layout.rows}) > 2 and not layout.names
    other = (
        "an adjacency list, pass format='adjlist'" if ragged else "a matrix, pass format='matrix'"
    )
    return source.error(
        f"{reason}. The columns {'are' if layout.names else 'begin with'} {columns}. Say which are "
        "the ends, by name or position, as in ends=(0, 1). "
        f"For {other}."
    )


def _could_be_ends(layout: Layout, pair: Pair) -> bool:
    """Whether two columns could hold nodes, and are no measurements or cells of a matrix."""
    first, second = map(layout.cells, pair)
    binary = len(first) > 2 and {*first, *second} <= {"0", "1", ""}
    # A matrix has names for its rows where a table has their numbers.
    titled = layout.names[:1] == [""] and is_numeric(first) and any(layout.cells(0))
    titled = titled and not is_numeric(layout.cells(0))
    return not (binary or titled or first == second or has_fractions(first + second))


def _by_names(source: Source, layout: Layout) -> Pair | None:
    named = named_ends(layout.names)
    if named is None or (named.certain and not named.rivalled):
        return named and named.columns
    pair = named.columns
    if layout.width > 2 and not _could_be_ends(layout, pair):
        return None
    if not named.rivalled:
        in_series = any(first == pair[1] for first, _ in twins(layout.names))  # as V1, V2, V3
        return None if in_series and len(possible_ends(layout.names)) > NAMELESS_COLUMNS else pair
    leading = set(pair) == set(possible_ends(layout.names)[:2])
    if not leading and not (named.certain and overlap(*map(layout.cells, pair))):
        return None
    _note_choice(source, layout, pair)
    return pair


def _note_choice(source: Source, layout: Layout, pair: Pair) -> None:
    first, second = (layout.names[end] for end in pair)
    source.note(
        f"The columns {first!r} and {second!r} were taken as the ends. To confirm or change that, "
        f"pass ends=({first!r}, {second!r}).",
        warning=True,
    )


def _stands_out(layout: Layout, pair: Pair, others: list[int]) -> bool:
    """Whether two columns share nodes, and no other column does nearly as much."""
    shared = overlap(*map(layout.cells, pair))
    rivals = (overlap(layout.cells(end), layout.cells(other)) for end in pair for other in others)
    return shared > 0 and all(rival < shared / 2 for rival in rivals)


def _is_key(layout: Layout, places: list[int]) -> bool:
    """Whether the first of some columns only tells the rows apart."""
    cells = layout.cells(places[0])
    if is_numeric(cells):
        return counts_rows(cells)
    return len(set(cells)) == len(cells) > 2 and not overlap(cells, layout.cells(places[1]))


def _by_cells(source: Source, layout: Layout) -> Pair | None:
    """The first two columns that could hold nodes, if the rest of the table bears them out."""
    names, possible = layout.names, possible_ends(layout.names)
    numbered = any(name and is_row_number(name) for name in names[: possible[0]])
    if len(possible) == 2 and not numbered:
        pair = possible[0], possible[1]
        return pair if layout.width == 2 or _could_be_ends(layout, pair) else None
    places = [
        place
        for place in possible
        if any(cells := layout.cells(place))
        and not (is_property(names[place]) or has_fractions(cells))
    ]
    couples = [couple for couple in twins(names) if set(couple) <= set(places)]
    keyed = len(places) > 2 and tuple(places[:2]) not in couples and _is_key(layout, places)
    places = places[keyed:]
    if len(places) < 2 or not _could_be_ends(layout, pair := (places[0], places[1])):
        return None
    if couples == [pair]:
        return pair
    first, second = map(layout.cells, pair)
    # After a column that counts, it and the next may as well be a child and its parent.
    if pair in couples or counts_rows(first) or (keyed and is_numeric(first)):
        return None
    alone = places == possible[:2] and not numbered and is_numeric(first) == is_numeric(second)
    if not (alone or _stands_out(layout, pair, places[2:])):
        return None
    _note_choice(source, layout, pair)
    return pair


def _doubt_without_names(layout: Layout, options: Options) -> str | None:
    """Why the first two columns of a table without a header may not be the ends."""
    start, width = layout.ends[0], layout.width - layout.ends[0]
    first, second, third = (layout.cells(start + place) for place in range(3))
    if width == 2 or (width == 3 and options.weighted):
        return None
    if not is_numeric(third):
        shared = sorted({*first, *second}.intersection(third) - {""})
        if shared and options.weighted is None:
            return f"the third column holds nodes too, such as {shared[0]!r}, as in format='sif'"
    elif (
        not is_numeric(second)
        and len(set(second)) < len(set(third))
        and overlap(first, third) >= _SHARED
    ):
        return "the second column looks like a kind of edge, as in format='sif'"
    if width > NAMELESS_COLUMNS:
        pair, others = layout.ends, list(range(start + 2, layout.width))
        if not (_could_be_ends(layout, pair) and _stands_out(layout, pair, others)):
            return f"a table of {width:,} columns is not clearly a list of one pair a line"
    if len(first) > 2 and not _could_be_ends(layout, layout.ends):
        return "the first two columns do not look like nodes"
    if len(first) < _TELLING_ROWS:
        return None
    # Only in a whole table does it tell that no label occurs twice.
    if (
        len(first) < SAMPLE_ROWS - TITLE_ROWS
        and not (is_numeric(first) or is_numeric(third))
        and _is_key(layout, [*layout.ends])
    ):
        return "the first column names the rows"
    alike = is_numeric(second) == is_numeric(third) and not has_fractions(third)
    if not alike or 2 * len(set(third)) < len(set(second)):
        return None
    if counts_rows(first) and not counts_rows(second[:-1]):  # unless it is a path or a ring
        return "the first column numbers the rows"
    if len(set(first)) > 1 and not overlap(first, second) and overlap(second, third) >= _SHARED:
        return "the second and third columns share values, and the first two do not"
    return None


def _refuse_cut_labels(source: Source, layout: Layout) -> None:
    """A label such as (0, 1) falls apart at its comma or its blank."""

    def is_cut(fields: list[str]) -> bool:
        return any(
            field.startswith(opening) and closing not in field and closing in "".join(fields)
            for field in fields[: max(layout.ends) + 1]
            for opening, closing in ("()", "[]")
        )

    if 2 * sum(is_cut(row.fields) for row in layout.rows) > len(layout.rows):
        raise source.error(
            "brackets open in one field and close in another, so a label holds the separator. "
            r"Quote the labels, or write the file with another, such as delimiter='\t'.",
            layout.first_line,
        )


def settle_ends(source: Source, options: Options, layout: Layout) -> Layout:
    """The layout with the ends that the user names, or that the table leaves in no doubt."""
    if options.ends is not None:
        u, v = (find_column(source, layout.names, layout.width, x, "ends") for x in options.ends)
        if u == v:
            raise source.error(f"ends={options.ends!r} names one column twice.")
        return replace(layout, ends=(u, v))
    _refuse_cut_labels(source, layout)
    if not layout.names or (not layout.names[0] and counts_columns(layout.names[1:])):
        if doubt := _doubt_without_names(layout, options):
            raise _ask(source, layout, doubt)
        return layout
    pair = _by_names(source, layout)
    if pair is None and len(possible_ends(layout.names)) > 1:
        pair = _by_cells(source, layout)
    if pair is None:
        raise _ask(source, layout, "no two columns are clearly the ends of the edges")
    return replace(layout, ends=pair)
