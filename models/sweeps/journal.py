"""Finished runs, one JSON line each, so that a sweep can resume."""

import hashlib
import json
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from models.version import __version__
from models.yard.errors import InputError


def run_name(yard_file: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    """A name that two runs share only if they have the same yard, settings and release."""
    return _digest([__version__, yard_file, settings])


class Journal:
    """Lines are only ever added, so a crash can spoil no more than the last one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._explained():
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists() and not path.is_file():
                raise InputError(f"{path} exists and is not an ordinary file: choose another place.")
            path.open("ab").close()  # fail now, not after the first run

    def recall(self, names: Container[str]) -> dict[str, dict[str, Any]]:
        """The solutions on record for these runs. A damaged line is skipped, and its run is solved again."""
        found = {}
        with self._explained(), self._path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, KeyError, TypeError):
                    entry = json.loads(line)
                    if entry["run"] in names and entry["check"] == _digest(entry["solution"]):
                        found[entry["run"]] = entry["solution"]
        return found

    def record(self, name: str, solution: Mapping[str, Any]) -> None:
        line = json.dumps({"run": name, "check": _digest(solution), "solution": solution}).encode() + b"\n"
        with self._explained(), self._path.open("a+b") as file:
            if size := file.tell():
                file.seek(size - 1)
                line = line if file.read(1) == b"\n" else b"\n" + line  # end a half-written line first
            file.write(line)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot write {self._path}: {error.strerror or error}. Choose another place.") from None


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
