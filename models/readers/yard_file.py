"""Read a yard file, however an editor saved it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from models.yard.errors import InputError, Notice
from models.yard.parsing import parse_yard
from models.yard.spec import WholeYard, Yard

MAX_BYTES = 20_000_000

YardSource = Yard | WholeYard | str | PathLike[str] | Mapping[str, Any]
"""A loaded yard, a yard file's path, or its content as a dictionary."""


@dataclass(frozen=True)
class YardFile:
    yard: Yard | WholeYard
    content: dict[str, Any]
    """As written, not as parsed: a whole yard's destinations still inherit what is changed at the top."""
    notices: tuple[Notice, ...] = ()

    def edited(self, overrides: Mapping[str, Any] | None) -> "YardFile":
        if not overrides:
            return self
        from models.yard.editing.edits import Edits
        from models.yard.editing.values import plain_overrides

        values = plain_overrides(overrides)
        edits = Edits(self.content, dict.fromkeys(values, "set"))
        content = edits.apply(values)
        return YardFile(parse_yard(content), content, (*self.notices, *edits.notices))


def load_yard(source: YardSource, overrides: Mapping[str, Any] | None = None) -> Yard | WholeYard:
    """Read and validate a yard file, or the same content as a dictionary.

    `overrides` changes dotted keys as `--set` does, such as `{"costs.empty_slot": 3, "load": 1.2}`.
    """
    if isinstance(source, Yard | WholeYard) and not overrides:
        return source
    return read_yard_file(source).edited(overrides).yard


def read_yard_file(source: YardSource) -> YardFile:
    if isinstance(source, Yard | WholeYard):
        return YardFile(source, {**source.to_dict(), "name": source.name})
    content, name = (source, "yard") if isinstance(source, Mapping) else (read_json(Path(source)), Path(source).stem)
    yard = parse_yard(content, name)
    return YardFile(yard, {**_editable(content), "name": yard.name})


def _editable(content: Any) -> Any:
    if isinstance(content, Mapping):
        return {key: _editable(value) for key, value in content.items()}
    if hasattr(content, "tolist"):
        return content.tolist()
    return list(map(_editable, content)) if isinstance(content, list | tuple | range) else content


def read_json(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls"):
        raise InputError(f"{path} is a table, and a yard file is JSON. `fit` makes one from an arrival log.")
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB, too large for a yard file. For a log, use `fit`.")
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        # A code page cannot be told from a name or two, and a wrong guess would garble them in silence.
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path} is not UTF-8 or UTF-16 text at line {line}: save it as UTF-8.") from None
    if not text.strip():
        raise InputError(f'{path} is empty: a yard file needs "capacity", "arrivals" and "costs".')
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Look there for a stray or missing comma, quote or bracket."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply or holds too long a number to be a yard file.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f'The key "{key}" appears twice in one object: keep one.')
        found[key] = value
    return found
