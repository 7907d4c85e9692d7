"""A file's bytes, whether it stands alone or is packed in another."""

import bz2
import gzip
import lzma
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from models.yard.errors import InputError

MAX_BYTES = 2_000_000_000
ZIP_MARK = b"PK\x03\x04"
DAMAGE = (BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, RuntimeError)
"""What a broken, encrypted or unusual archive raises."""

COMPRESSED = (".gz", ".bz2", ".xz")
_COMPRESSORS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_COMPRESSORS |= {b"BZh%d" % level: bz2.open for level in range(1, 10)}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_TABLES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".log", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet"}
_TABLES |= set(COMPRESSED)
_DEEPEST = 2  # as a ZIP of gzip files is
_MOST_FILES = 5_000


@dataclass(frozen=True)
class Source:
    name: str
    """For messages."""
    open: Callable[[], Any]
    """The bytes afresh, as a file to use in `with`."""

    def __str__(self) -> str:
        return self.name

    def start(self, size: int = 4096) -> bytes:
        with self.open() as file:
            return bytes(file.read(size))


def sources(path: Path) -> list[Source]:
    """The file itself, or those that it packs. These are read to their ends here, so that damage shows at once."""
    about = path.stat()
    if not stat.S_ISREG(about.st_mode):
        raise InputError(f"{path} is not an ordinary file: save the table as one, and give its path.")
    if about.st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**9} GB, which is the limit: keep fewer days or columns.")
    room = MAX_BYTES

    def unpacked(source: Source, depth: int) -> list[Source]:
        nonlocal room
        if (inside := _packed_in(source)) is None:
            return [source]
        if depth == _DEEPEST or not 0 < len(inside) <= _MOST_FILES:
            raise InputError(f"{source} holds no file, too many, or archives within archives: unpack it first.")
        for part in inside:
            with part.open() as file:
                while block := file.read(1 << 22):
                    if (room := room - len(block)) < 0:
                        raise InputError(
                            f"{path} unpacks to over {MAX_BYTES // 10**9} GB, which is the limit: keep fewer days."
                        )
        return [found for part in inside for found in unpacked(part, depth + 1)]

    whole = Source(str(path), partial(path.open, "rb"))
    whole.start()  # a file that may not be read is not a damaged one
    try:
        return unpacked(whole, 0)
    except (*DAMAGE, OSError) as error:
        reason = "it needs a password" if "password" in str(error) else error
        raise InputError(f"Cannot unpack {path} ({reason}): unpack it yourself, or save it again.") from None


def _packed_in(source: Source) -> list[Source] | None:
    start = source.start(8)
    for mark, decompress in _COMPRESSORS.items():
        if start.startswith(mark):
            return [Source(source.name, partial(_decompressed, source, decompress))]
    if not start.startswith((ZIP_MARK, b"PK\x05\x06")):
        return None
    with source.open() as file, ZipFile(file) as archive:
        names = sorted({entry.filename for entry in archive.infolist() if not entry.is_dir()})
    if not _WORKBOOK_PARTS.isdisjoint(names):
        return None
    names = [name for name in names if not PurePosixPath(name).name.startswith((".", "~$"))]  # hidden and lock files
    names = [name for name in names if PurePosixPath(name).suffix.lower() in _TABLES] or names
    return [Source(f"{source}/{name}", partial(_member, source, name)) for name in names]


@contextmanager
def _decompressed(source: Source, decompress: Callable[..., Any]) -> Iterator[IO[bytes]]:
    with source.open() as file, decompress(file) as inner:
        yield inner


@contextmanager
def _member(source: Source, name: str) -> Iterator[IO[bytes]]:
    with source.open() as file, ZipFile(file) as archive, archive.open(name) as inner:
        yield inner
