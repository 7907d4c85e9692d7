"""Write a file whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from models.yard.errors import InputError

_LONGEST_SUFFIX = 16


def refuse_overwrite(target: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        with suppress(OSError):  # one of the two does not exist
            if target.samefile(source):
                raise InputError(f"{target} is an input of this run, and is never overwritten: choose another name.")


def check_file(target: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a place that cannot take a file, and leave nothing behind. Call before long work."""
    refuse_overwrite(target, inputs)
    with explained(target):
        if target.exists() and not target.is_file():
            raise InputError(f"{target} exists and is not an ordinary file: choose another name.")
        place = Path(os.path.realpath(target))
        nearest = next((folder for folder in place.parents if folder.is_symlink() or folder.exists()), None)
        if nearest is None:
            raise InputError(f"Cannot write {target}: there is no drive or share {place.anchor}. Choose another place.")
        if not nearest.is_dir():
            raise InputError(f"Cannot write {target}: {nearest} is not a folder. Choose another name.")
        for name in place.relative_to(nearest).parts:
            with suppress(FileNotFoundError):
                (nearest / name).lstat()  # raises if the name is too long
        # Not by `tempfile`, which on Windows answers a refusal by trying two billion other names.
        trial = nearest / _scratch_name()
        trial.touch(exist_ok=False)
        trial.unlink()


@contextmanager
def whole_file(target: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path with the target's suffix, and move it into place if the block succeeds."""
    check_file(target, inputs)
    place = Path(os.path.realpath(target))  # write through a link, not over it
    scratch = place.with_name(_scratch_name() + target.suffix[:_LONGEST_SUFFIX])
    with explained(target):
        place.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(place)
        finally:
            scratch.unlink(missing_ok=True)


def _scratch_name() -> str:
    return f".{secrets.token_hex(6)}.part"


@contextmanager
def explained(target: Path) -> Iterator[None]:
    """Turn the system's refusal into a message that names the place."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}. Choose another place.") from None


def write_text(target: Path, text: str, inputs: Iterable[Path] = (), encoding: str = "utf-8") -> None:
    with whole_file(target, inputs) as scratch:
        scratch.write_text(text, encoding=encoding, errors="backslashreplace", newline="")
