"""Replace a file that someone may have edited by hand, and keep what it held."""

import os
import shutil
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from models.report.export.files import whole_file
from models.yard.errors import Notice

_LONGEST_NAME = 240  # in bytes, which leaves room for the ending under the usual limit of 255


def replace_text(target: Path, text: str, inputs: Iterable[Path] = ()) -> list[Notice]:
    """Write the file. If it held something else, the warning says where that now is."""
    place, kept = Path(os.path.realpath(target)), None
    with whole_file(target, inputs) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        if place.exists() and place.stat().st_size and not _alike(place, scratch):
            kept = _keep(place)
    if kept is None:
        return []
    shown = kept if target.is_symlink() else target.with_name(kept.name)
    return [Notice("file_replaced", f"{target} is replaced. Its old content is kept in {shown}.")]


def _keep(place: Path) -> Path:
    """As NAME.1.bak, or under the next number that is free. A copy with the same content serves again."""
    name = os.fsencode(place.name)[:_LONGEST_NAME].decode(errors="ignore")
    for number in count(1):
        copy = place.with_name(f"{name}.{number}.bak")
        try:
            copy.touch(mode=0o600, exist_ok=False)  # claims the name, even against another run
        except FileExistsError:
            if copy.is_file() and not copy.samefile(place) and _alike(place, copy):
                break
            continue
        try:
            shutil.copy2(place, copy)
        except OSError:
            copy.unlink()
            raise
        break
    return copy


def _alike(one: Path, other: Path) -> bool:
    return one.stat().st_size == other.stat().st_size and one.read_bytes() == other.read_bytes()
