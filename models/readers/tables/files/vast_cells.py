"""The workbook library fails on a whole row where a cell formatted as a time holds a vast number."""

import re
from io import BytesIO
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from models.readers.tables.files.sheet_marks import blocks

# In days. A duration overflows from a thousand million on; any time, far enough below zero, makes the library panic.
_LONG = rb"-?(?:\d{10}|[\d.]+[eE]\+?0*(?:9|[1-9]\d))"
_NEGATIVE = rb"-(?:\d{12}|[\d.]+[eE]\+?0*[1-9]\d)"
_ANY_NEGATIVE = re.compile(b"<v>" + _NEGATIVE)
_VALUE = rb"(?=[^<>]*>(?:<f\b[^<>]*(?:/>|>[^<]*</f>))?<v>%s)"


def with_vast_cells_plain(file: IO[bytes]) -> tuple[IO[bytes], bool]:
    """The XLSX file itself or, if it has such cells, a copy in which they are plain numbers; and which it is."""
    with ZipFile(file) as archive:
        sheets = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        styles = b"|".join(_duration_styles(archive))
        vast = re.compile(rb' s="(?:\d+"%s|(?:%s)"%s)' % (_VALUE % _NEGATIVE, styles, _VALUE % _LONG))
        suspects = (rows for name in sheets for rows in blocks(archive, name) if styles or _ANY_NEGATIVE.search(rows))
        if found := any(map(vast.search, suspects)):
            file = BytesIO()
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as copy:
                for name in archive.namelist():
                    with copy.open(name, "w") as part:
                        part.writelines(vast.sub(b"", rows) for rows in blocks(archive, name))
    file.seek(0)
    return file, found


def _duration_styles(archive: ZipFile) -> list[bytes]:
    """Those such as [h]:mm, which is also the built-in format 46."""
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    formats = {b"46", *re.findall(rb'<numFmt (?=[^>]*\[(?i:h+|m+|s+)\])[^>]*numFmtId="(\d+)"', styles)}
    used = re.findall(rb'<xf\b(?:[^>]*numFmtId="(\d+)")?', styles.partition(b"<cellXfs")[2])
    return [b"%d" % style for style, number in enumerate(used) if number in formats]
