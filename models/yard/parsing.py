"""From plain data to a `Yard` or `WholeYard`, or to one message naming the field, the value and the cure."""

import json
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from models.yard.errors import InputError
from models.yard.spec import FORMAT, Document, WholeYard, Yard

_Parsed = TypeVar("_Parsed", bound=Document)
_YARD_WIDE = ("horizon", "grid_minutes")
_NOT_INHERITED = ("name", "format", "destinations", "shared")
_SHOWN_CHARACTERS = 60

_CURES = {
    "greater_than_equal": "it must be at least {ge:,g}",
    "less_than_equal": "the limit is {le:,g}; reduce it",
    "less_than": "it must be under {lt:,g}",
    "finite_number": "write a finite number",
    "float_parsing": "write a number, with a point for decimals and no thousands separator",
    "float_type": "write a number",
    "int_parsing": "write a whole number",
    "int_type": "write a whole number",
    "int_from_float": "write a whole number",
    "string_type": "write text in quotes",
    "string_too_short": "write at least one character",
    "tuple_type": "write a list, in [ ]",
    "model_type": "write an object, in {{ }}",
    "literal_error": "write {expected}",
    "too_short": "list at least {min_length}",
    "too_long": "list at most {max_length:,}",
    "value_error": "{error}",
}


def parse_yard(data: Any, name: str = "yard") -> Yard | WholeYard:
    """Validate a yard file's content. `name` is the title where the content gives none."""
    if not isinstance(data, Mapping):
        raise InputError(f"The yard file holds {_show(data)}: write one JSON object, in {{ }}.")
    version = data.get("format")
    if isinstance(version, int | float | str) and str(version).isdecimal() and int(version) > FORMAT:
        raise InputError(f"format is {version}: this release reads format {FORMAT}. Upgrade Daiya.")
    data = {"name": name, **{key: value for key, value in data.items() if key != "$schema"}}  # a hint for editors
    if "destinations" in data:
        return _parse_whole_yard(data)
    if "shared" in data:
        raise InputError('shared is set without "destinations": list the destinations that share, or remove it.')
    return _validate(Yard, data)


def revise(yard: Yard | WholeYard, **changes: Any) -> Yard | WholeYard:
    """The same yard with some top-level keys replaced, validated afresh."""
    return parse_yard({**yard.to_dict(), **changes})


def _parse_whole_yard(data: dict[str, Any]) -> WholeYard:
    listed = data["destinations"]
    if not isinstance(listed, list | tuple) or not all(isinstance(entry, Mapping) for entry in listed):
        raise InputError(f'destinations is {_show(listed)}: write a list of objects, each with a "name".')
    inherited = {"horizon": "steady", **{key: value for key, value in data.items() if key not in _NOT_INHERITED}}
    yards = []
    for index, entry in enumerate(listed):
        if not str(entry.get("name", "")).strip():
            raise InputError(f"destinations[{index}].name is missing: give each destination a name.")
        for key in _YARD_WIDE:
            if key in entry:
                raise InputError(f"destinations[{index}].{key} is set: all destinations share it. Move it to the top.")
        yards.append(_validate(Yard, _merge(inherited, entry), entry, inherited, f"destinations[{index}]"))
    own = {key: value for key, value in data.items() if key in WholeYard.model_fields}
    whole = _validate(WholeYard, {**own, "destinations": yards})
    _check_names(whole)
    return whole


def _check_names(whole: WholeYard) -> None:
    names = [yard.name for yard in whole.destinations]
    for key, given in (("destinations", names), ("shared", [resource.name for resource in whole.shared])):
        for index, name in enumerate(given):
            if name in given[:index]:
                raise InputError(f"{key}[{index}].name is {_show(name)}, as an earlier one is: rename it.")
    for index, resource in enumerate(whole.shared):
        for name in resource.destinations or ():
            if name not in names:
                raise InputError(f"shared[{index}].destinations has {_show(name)}. {_suggest(name, names)}")


def _merge(inherited: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(inherited)
    for key, value in own.items():
        both_objects = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = {**merged[key], **value} if both_objects else value
    return merged


def _validate(
    model: type[_Parsed], data: Mapping[str, Any], own: Any = None, inherited: Any = None, prefix: str = ""
) -> _Parsed:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also shows up as a missing one, and the misspelling is the better clue.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        path = [step for step in error["loc"] if not str(step).startswith("<")]
        from_top = _holds(inherited, path) and not _holds(own, path)
        raise InputError(_explain(error, model, path, "" if from_top else prefix)) from None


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
        return f"{field} is not a known key. {_suggest_key(str(path[-1]), _model_at(model, path[:-1]))}"
    cure = _CURES[error["type"]].format(**error.get("ctx", {})) if error["type"] in _CURES else error["msg"]
    if error["type"] == "literal_error":
        cure = cure.replace("'", '"')
    return f"{field} is {_show(error['input'])}: {cure}."


def _model_at(model: type[BaseModel], path: Sequence[str | int]) -> type[BaseModel]:
    for step in path:
        if isinstance(step, str):
            model = next(_models_in(model.model_fields[step].annotation))
    return model


def _suggest_key(key: str, model: type[BaseModel]) -> str:
    for section, field in model.model_fields.items():
        if any(key in inner.model_fields for inner in _models_in(field.annotation)):
            return f'It belongs inside "{section}".'
    keys = [field.alias or name for name, field in model.model_fields.items()]
    return _suggest(key, [*keys, "destinations", "shared"] if model is Yard else keys)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _suggest(word: str, known: Sequence[str]) -> str:
    nearest = get_close_matches(word, known, n=1) or get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    return f"Did you mean {_show(nearest[0])}?" if nearest else f"Choose from {', '.join(known)}."


def _show(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 1] + "…"
