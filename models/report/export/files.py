"""Write a file whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from models.yard.errors import InputError


def refuse_overwrite(target: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        if target.exists() and source.exists() and target.samefile(source):
            raise InputError(f"{target} is an input of this run, and is never overwritten: choose another name.")


@contextmanager
def whole_file(target: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path with the target's suffix, and move it into place if the block succeeds."""
    refuse_overwrite(target, inputs)
    if target.exists() and not target.is_file():
        raise InputError(f"{target} exists and is not an ordinary file: choose another name.")
    place = Path(os.path.realpath(target))  # write through a link, not over it
    scratch = place.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(place)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}. Choose another place.") from None


def write_text(target: Path, text: str, inputs: Iterable[Path] = (), encoding: str = "utf-8") -> None:
    with whole_file(target, inputs) as scratch:
        scratch.write_text(text, encoding=encoding, errors="replace", newline="")
