"""What an XLSX sheet says of its cells beyond their values, which is all that the workbook library gives."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from models.readers.tables.files.source import DAMAGE, Source
from models.readers.tables.files.table import Marks

_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^>]*\shidden=["'](?:1|true))[^>]*\sr=["'](\d{1,9})""")
_ANY_FORMULA = re.compile(rb"f[ >](?<=[<:]..)")
_FORMULA = re.compile(
    rb"""\sr=["'](?P<column>[A-Z]{1,3})\d+["'](?P<attributes>[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[\w:]+>)"""
    rb"\s*(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)
_FEW = 2  # a total or two under a column do not make it a column of formulas


def sheet_marks(source: Source, sheet: str) -> Marks:
    """Other kinds of workbook have none that can be read."""
    hidden: list[int] = []
    empty, zero, computed = Counter[bytes](), Counter[bytes](), False
    try:
        with source.open() as file, ZipFile(file) as archive:
            stale = b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
            for block in blocks(archive, sheet_part(archive, sheet)):
                hidden += map(int, _HIDDEN_ROW.findall(block) if b"hidden=" in block else ())
                for column, attributes, value in _FORMULA.findall(block) if _ANY_FORMULA.search(block) else ():
                    empty[column] += not value and b"str" not in attributes
                    zero[column] += value == b"0"
                    computed |= value not in (b"", b"0")
    except (*DAMAGE, KeyError, ElementTree.ParseError):
        return Marks()
    # Some programs save 0 for every formula, and ask the spreadsheet to work them out on opening.
    unsaved = empty + zero if stale and not computed else empty
    return Marks(hidden, sorted(column_number(letters) - 1 for letters, cells in unsaved.items() if cells > _FEW))


def column_number(letters: bytes) -> int:
    """
    >>> column_number(b"A"), column_number(b"AB")
    (1, 28)
    """
    return int(sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])))


def sheet_part(archive: ZipFile, sheet: str) -> str:
    book, links = (ElementTree.XML(archive.read(name)) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
    entry = {entry.get("name"): entry for entry in book.iterfind(".//{*}sheet")}[sheet]
    link = {name.rpartition("}")[2]: value for name, value in entry.items()}["id"]
    target = {entry.get("Id"): entry.get("Target", "") for entry in links}[link]
    return str(PurePosixPath("xl", target)).lstrip("/")


def blocks(archive: ZipFile, part: str) -> Iterator[bytes]:
    """The sheet's XML, in whole rows."""
    with archive.open(part) as file:
        rest = b""
        while block := file.read(1 << 20):
            rows, end, rest = (rest + block).rpartition(b"row>") if b"row>" in block else (rest, block, b"")
            yield rows + end
        yield rest
