"""Parquet: a table of edges, of which only the chosen columns are read."""

from typing import Any

from numpy.typing import NDArray

from ..edges import Edges
from ..options import Options
from ..source import Source
from ..table.sampling import SAMPLE_ROWS
from ..table.typed import read_columns

_DAMAGED = "this is no Parquet file, or it is damaged"
# Three columns as Arrow and as NumPy, their codes, and the records.
_BYTES_PER_ROW = 150


def read_parquet(source: Source, options: Options) -> Edges:
    """Read one edge a row."""
    parquet = source.require("pyarrow.parquet", "Parquet")
    source.note("Read as an undirected table of edges, from Parquet.")
    with source.reading(_DAMAGED):
        file = parquet.ParquetFile(source.stream)
        names = file.schema_arrow.names
        source.require_memory(_BYTES_PER_ROW * file.metadata.num_rows, "CSV takes far less.")
        batch = next(file.iter_batches(SAMPLE_ROWS, use_threads=False), None)
        top = [] if batch is None else [column.to_pylist() for column in batch.columns]

    def column(place: int) -> NDArray[Any]:
        with source.reading(_DAMAGED):
            values = file.read([names[place]], use_threads=False).column(0)
            # NumPy's copy of a dictionary column would not show its nulls.
            return values.cast(getattr(values.type, "value_type", values.type)).to_numpy()

    return read_columns(source, options, names, top, column)
