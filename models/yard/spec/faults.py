"""What is wrong with a yard file: all its faults at once, each naming the field, the value and the cure."""

import json
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from models.yard.errors import InputError
from models.yard.spec.documents import TOP_ONLY, Document, Yard
from models.yard.spec.sections import Week

_Parsed = TypeVar("_Parsed", bound=Document)
_Path = tuple[str | int, ...]
_SHOWN_FAULTS = 20
_FORMS = ("<plain>", "<object>", "<list>", "<cycle>", "<week>", "[key]")
_SHOWN_CHARACTERS = 60

_CURES = {
    "greater_than_equal": "it must be at least {ge:,g}",
    "less_than_equal": "the limit is {le:,g}; reduce it",
    "greater_than": "it must be over {gt:,g}",
    "less_than": "it must be under {lt:,g}",
    "finite_number": "write a finite number",
    "float_parsing": "write a number, with a point for decimals and no thousands separator",
    "float_type": "write a number",
    "int_parsing": "write a whole number",
    "int_type": "write a whole number",
    "int_from_float": "write a whole number",
    "string_type": "write text in quotes",
    "string_too_short": "write at least one character",
    "bool_parsing": "write true or false, or a list in [ ]",
    "bool_type": "write true or false, or a list in [ ]",
    "tuple_type": "write a list, in [ ]",
    "dict_type": "write an object, in {{ }}",
    "model_type": "write an object, in {{ }}",
    "literal_error": "write {expected}",
    "too_short": "list at least {min_length}",
    "too_long": "list at most {max_length:,}",
    "value_error": "{error}",
}


class Faults:
    """Gathers faults, to refuse the file once."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}  # a fault at the top level comes again with every destination

    def add(self, *messages: str) -> None:
        self._found.update(dict.fromkeys(messages))

    def validate(
        self, model: type[_Parsed], data: Mapping[str, Any], own: Any = None, inherited: Any = None, prefix: str = ""
    ) -> _Parsed | None:
        """None if it has faults. `prefix` names the place of `own`, which `inherited` completes to `data`."""
        try:
            return model.model_validate(data)
        except ValidationError as failure:
            lines: dict[_Path, list[str]] = {}  # one for each entry of a list, such as a train
            for path, error in _causes(failure.errors()):
                from_top = _holds(inherited, path) and not _holds(own, path)
                entry = path[:-1] if len(path) > 1 and isinstance(path[-2], int) else path
                lines.setdefault(entry, []).append(_explain(error, model, path, "" if from_top else prefix))
            self.add(*map(" ".join, lines.values()))
            return None

    def refuse(self) -> None:
        """Raise them, if there are any."""
        if len(self._found) == 1:
            raise InputError(*self._found)
        if self._found:
            more = len(self._found) - _SHOWN_FAULTS
            lines = [*list(self._found)[:_SHOWN_FAULTS], *([f"And {more:,} more."] if more > 0 else [])]
            raise InputError("\n  ".join([f"The yard has faults in {len(self._found):,} places:", *lines]))


def _causes(errors: Sequence[ErrorDetails]) -> Iterator[tuple[_Path, ErrorDetails]]:
    """Less those that only follow from another: a key that is missing for being misspelt or misplaced, and a list
    that is short for its faulty entries."""
    placed = [(tuple(step for step in error["loc"] if step not in _FORMS), error) for error in errors]
    unknown = [path for path, error in placed if error["type"] == "extra_forbidden"]
    holders = {path[:length] for path, _ in placed for length in range(len(path))}
    for path, error in placed:
        if error["type"] == "too_short" and path in holders:
            continue
        if error["type"] == "missing" and any(_stands_for(other, path) for other in unknown):
            continue
        yield path, error


def _stands_for(unknown: _Path, missing: _Path) -> bool:
    if unknown[:-1] == missing[:-1]:
        return bool(get_close_matches(str(unknown[-1]).lower(), [str(missing[-1])]))
    return unknown[-1] == missing[-1] and unknown[:-1] == missing[:-2]


def _holds(data: Any, path: Sequence[str | int]) -> bool:
    try:
        for step in path:
            data = data[step]
    except (KeyError, IndexError, TypeError):
        return False
    return True


def _explain(error: ErrorDetails, model: type[BaseModel], path: Sequence[str | int], prefix: str) -> str:
    field = (prefix + "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)).lstrip(".")
    if error["type"] == "missing":
        wanted = _model_at(model, path[:-1]).model_fields.get(str(path[-1]))
        return f"{field} is missing: add it. {wanted.description or '' if wanted else ''}".rstrip()
    if error["type"] == "extra_forbidden":
        section = Week if "<week>" in error["loc"] else _model_at(model, path[:-1])
        return f"{field} is not a known key. {_suggest_key(str(path[-1]), section)}"
    cure = _CURES[error["type"]].format(**error.get("ctx", {})) if error["type"] in _CURES else error["msg"]
    if error["type"] == "literal_error":
        cure = cure.replace("'", '"')
    if error["type"] == "too_long":
        return f"{field} has {len(error['input']):,} entries: {cure}."
    return f"{field} is {show(error['input'])}: {cure}."


def _model_at(model: type[BaseModel], path: Sequence[str | int]) -> type[BaseModel]:
    for step in path:
        if step in model.model_fields:  # the rest are indices and groups of days
            model = next(_models_in(model.model_fields[str(step)].annotation))
    return model


def _suggest_key(key: str, model: type[BaseModel]) -> str:
    for section, field in model.model_fields.items():
        if any(key in inner.model_fields for inner in _models_in(field.annotation)):
            return f'It belongs inside "{section}".'
    keys = [field.alias or name for name, field in model.model_fields.items() if name != "note"] + ["note"]
    return suggest(key, [*keys, "destinations", *TOP_ONLY[:2]] if model is Yard else keys)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def suggest(word: str, known: Sequence[str]) -> str:
    nearest = get_close_matches(word, known, n=1) or get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    return f"Did you mean {show(nearest[0])}?" if nearest else f"Choose from {', '.join(known)}."


def show(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=_plain)
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 1] + "…"


def _plain(value: Any) -> Any:
    """A part that is already parsed is shown as the file has it."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", by_alias=True, exclude_unset=True)
    return str(value)
