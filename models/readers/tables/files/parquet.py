"""A Parquet file as a table, through pyarrow, which is an optional extra."""

from collections.abc import Iterator, Sequence
from typing import Any

from models.readers.tables.files.source import MAX_BYTES, Source
from models.readers.tables.files.table import Row, Table, find_table
from models.readers.tables.options import check_row_count
from models.yard.errors import InputError

_BATCH = 4_096


def parquet_table(source: Source, expected: Sequence[str]) -> Table | None:
    try:
        from pyarrow import ArrowException
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(
            f"{source} is a Parquet file, which needs pyarrow: install Daiya with its parquet extra, as in "
            'pip install ".[parquet]", or save the log as CSV.'
        ) from None

    def rows() -> Iterator[Row]:
        try:
            with source.open() as file, ParquetFile(file) as parquet:
                _check_size(source, parquet.metadata)
                yield list(parquet.schema_arrow.names)
                for batch in parquet.iter_batches(_BATCH, use_threads=False):
                    yield from map(list, zip(*map(_cells, batch.columns), strict=True))
        except (ArrowException, OSError, OverflowError) as error:
            raise InputError(f"Cannot read {source} as Parquet ({error}). Export it again, or as CSV.") from None

    return find_table(rows, "Parquet", expected)


def _check_size(source: Source, about: Any) -> None:
    check_row_count(about.num_rows)
    if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > MAX_BYTES:
        raise InputError(f"{source} unpacks to over {MAX_BYTES // 10**9} GB: keep fewer days or columns.")


def _cells(column: Any) -> list[Any]:
    """As text, in which a timestamp keeps the clock of its own zone. Lists and raw bytes are left empty."""
    import pyarrow

    if pyarrow.types.is_duration(column.type):
        return ["" if value is None else value for value in column.cast(pyarrow.duration("s"), safe=False).to_pylist()]
    try:
        return list(column.cast(pyarrow.string()).fill_null("").to_pylist())
    except (pyarrow.ArrowNotImplementedError, pyarrow.ArrowInvalid):
        return [""] * len(column)
