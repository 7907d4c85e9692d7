"""Read a yard, from a yard file or from a saved result."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from models.readers.json_file import read_json
from models.results.what_if.adoption import adopted
from models.results.what_if.saved import is_result, read_result
from models.yard.errors import InputError, Notice
from models.yard.parsing import inheriting, parse_yard
from models.yard.spec import WholeYard, Yard


@runtime_checkable
class Output(Protocol):
    """What a function of the API returned, such as a solution, a fit or a conversion."""

    def to_dict(self) -> dict[str, Any]: ...


YardSource = Yard | WholeYard | str | PathLike[str] | Mapping[str, Any] | Output
"""A loaded yard, the path of a yard file or a saved result, the content of either, or an output that holds a yard."""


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
    """Read and validate a yard file. A saved result gives its yard, with the recommended plan as the timetable.

    `overrides` changes dotted keys as `--set` does, such as `{"costs.empty_slot": 3, "load": 1.2}`.
    """
    if isinstance(source, Yard | WholeYard) and not overrides:
        return source
    return read_yard_file(source).edited(overrides).yard


def read_yard_file(source: YardSource) -> YardFile:
    return yard_file_of(read_source(source), str(source) if isinstance(source, str | PathLike) else "")


def read_source(source: YardSource) -> Any:
    """The content, unchecked."""
    if isinstance(source, Yard | WholeYard):
        return {**inheriting(source.to_dict()), "name": source.name}
    if isinstance(source, str | PathLike):
        return read_json(Path(source))
    return source.to_dict() if isinstance(source, Output) else source


def yard_file_of(content: Any, path: str) -> YardFile:
    """`path` is where the content came from, or empty. A saved result gives its yard, running its recommended plan."""
    called = path or "This"
    if is_result(content):
        content = adopted(read_result(content, called), called)
    elif isinstance(content, Mapping) and isinstance(content.get("warnings"), list):  # what another command printed
        if "yard" not in content:
            raise InputError(
                f"{called} is the output of a command, with no one plan in it. Give a yard file, or the result.json "
                "of `daiya solve` or `daiya evaluate`."
            )
        content = content["yard"]
    yard = parse_yard(content, Path(path).stem or "yard")
    return YardFile(yard, {**_editable(content), "name": yard.name})


def _editable(content: Any) -> Any:
    if isinstance(content, Mapping):
        return {key: _editable(value) for key, value in content.items()}
    if hasattr(content, "tolist"):
        return content.tolist()
    return list(map(_editable, content)) if isinstance(content, list | tuple | range) else content
