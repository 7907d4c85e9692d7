"""What the user should hear about how a file was read, whatever its table is for."""

from collections.abc import Iterable, Iterator

from models.readers.tables.files.table import Table
from models.yard.errors import Notice


def file_doubts(table: Table, names: Iterable[str]) -> Iterator[Notice]:
    """`names` are those of the table's texts that a wrong encoding would garble in the result."""
    if table.data_above:
        message = f"Rows above the header, which is row {table.start}, look like data. They are not read."
        yield Notice("rows_above_header", message)
    if table.has_vast_cells:
        message = "A cell of the workbook is too large for the duration or date that it shows, and is read as a number."
        yield Notice("vast_cells", message)
    if table.guessed_encoding and (name := next((name for name in names if not name.isascii()), None)):
        message = (
            f'The file does not mark its encoding, and is read as {table.guessed_encoding}. If names such as "{name}" '
            "look wrong, pass --encoding."
        )
        yield Notice("encoding", message)
