"""A Parquet file as a table, through pyarrow, which is an optional extra."""

import binascii
from base64 import b64decode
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
            # In nanoseconds, an open end such as 9999-12-31 would wrap round to another date.
            with source.open() as file, ParquetFile(file, coerce_int96_timestamp_unit="us") as parquet:
                _check_size(source, parquet.metadata)
                yield list(parquet.schema_arrow.names)
                zones = _int96_zones(parquet)
                for batch in parquet.iter_batches(_BATCH, use_threads=False):
                    columns = map(_cells, batch.columns, map(zones.get, batch.schema.names))
                    yield from map(list, zip(*columns, strict=True))
        except (ArrowException, OSError, OverflowError, binascii.Error) as error:
            raise InputError(f"Cannot read {source} as Parquet ({error}). Export it again, or as CSV.") from None

    return find_table(rows, "Parquet", expected)


def _check_size(source: Source, about: Any) -> None:
    check_row_count(about.num_rows)
    if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > MAX_BYTES:
        raise InputError(f"{source} unpacks to over {MAX_BYTES // 10**9} GB: keep fewer days or columns.")


def _int96_zones(parquet: Any) -> dict[str, str | None]:
    """By column. These older timestamps carry no zone, and pyarrow gives them none.

    Arrow saves the zone beside them, or that there is none. Without that they are in UTC, as Spark and Hive write them.
    """
    import pyarrow

    zones: dict[str, str | None] = {column.path: "UTC" for column in parquet.schema if column.physical_type == "INT96"}
    if zones and (saved := (parquet.metadata.metadata or {}).get(b"ARROW:schema")):
        fields = pyarrow.ipc.read_schema(pyarrow.py_buffer(b64decode(saved)))
        zones |= {field.name: getattr(field.type, "tz", None) for field in fields if field.name in zones}
    return zones


def _cells(column: Any, zone: str | None) -> list[Any]:
    """As text, in which a timestamp keeps the clock of its own zone, or else of `zone`. Lists are left empty."""
    import pyarrow

    if pyarrow.types.is_duration(column.type):
        return ["" if value is None else value for value in column.cast(pyarrow.duration("s"), safe=False).to_pylist()]
    if is_timestamp := pyarrow.types.is_timestamp(column.type):
        column = column.cast(pyarrow.timestamp(column.type.unit, column.type.tz or zone))
    try:
        return _texts(column)
    except pyarrow.ArrowNotImplementedError:
        return [""] * len(column)
    except pyarrow.ArrowInvalid:  # a blank column would let another be taken in its place
        if is_timestamp:  # its zone is not known here; the Z of UTC brings a warning
            return [text and f"{text}Z" for text in _texts(column.cast(pyarrow.timestamp(column.type.unit)))]
        return [raw.decode(errors="backslashreplace") if isinstance(raw, bytes) else "" for raw in column.to_pylist()]


def _texts(column: Any) -> list[str]:
    return list(column.cast("string").fill_null("").to_pylist())
