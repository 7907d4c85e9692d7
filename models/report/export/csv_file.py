"""CSV that Excel opens correctly, and in which a user's text is never run as a formula."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from models.report.export.files import write_text
from models.report.text import printable

Cell = str | float | None

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(
    target: Path, headers: Sequence[str], rows: Iterable[Sequence[Cell]], inputs: Iterable[Path] = ()
) -> None:
    """Pass numbers as numbers: text that starts with a sign is guarded. None is an empty cell."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in (headers, *rows)
    )
    # With no byte-order mark, Excel assumes the local code page.
    write_text(target, text.getvalue(), inputs, encoding="utf-8-sig")


def _as_text(text: str) -> str:
    """
    >>> _as_text("=1+1"), _as_text("Kita")
    ("'=1+1", 'Kita')
    """
    text = printable(text)
    # Japanese Excel also takes the full-width signs as the start of a formula.
    return f"'{text}" if unicodedata.normalize("NFKC", text).lstrip().startswith(_FORMULA_STARTS) else text
