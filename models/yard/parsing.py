"""From plain data to a `Yard` or `WholeYard`, or to one message naming the field, the value and the cure."""

import json
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from models.yard.blocks import cuts_for, refuse_shared_blocks
from models.yard.errors import InputError
from models.yard.spec import ARRIVAL_DEFAULTS, FORMAT, YARD_WIDE, Document, Week, WholeYard, Yard, week_groups

_Parsed = TypeVar("_Parsed", bound=Document)
_TOP_ONLY = ("destinations", "shared", "inbound", *ARRIVAL_DEFAULTS)
_NOT_INHERITED = ("name", "note", "format", *_TOP_ONLY)
SECTIONS = ("arrivals", "costs", "weights", "dispatch", "changes")  # a destination may complete these key by key
_COUNTS = ("trains", "trains_per_week")
_STAND_IN = {"capacity": 1, "arrivals": {"rates": [0]}, "costs": {"empty_slot": 0}}
_FORMS = ("<plain>", "<object>", "<cycle>", "<week>", "[key]")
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
    "dict_type": "write an object, in {{ }}",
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
    return _checked(_validate(Yard, data))


def revise(yard: Yard | WholeYard, **changes: Any) -> Yard | WholeYard:
    """The same yard with some top-level keys replaced, validated afresh."""
    return parse_yard({**yard.to_dict(), **changes})


def completed(data: Mapping[str, Any], destination: Mapping[str, Any]) -> dict[str, Any]:
    """A destination of a whole yard's file, with all that it takes from the top level."""
    return _merge(_inheritance(data), destination)


def _parse_whole_yard(data: dict[str, Any]) -> WholeYard:
    listed = data["destinations"]
    if not isinstance(listed, list | tuple) or not all(isinstance(entry, Mapping) for entry in listed):
        raise InputError(f'destinations is {_show(listed)}: write a list of objects, each with a "name".')
    if "blocks" in data:
        raise InputError("blocks is set at the top level: list each destination's own blocks inside it.")
    # The top level is checked first, around a stand-in, because its trains feed the destinations.
    own = {key: value for key, value in data.items() if key in WholeYard.model_fields}
    top = _validate(WholeYard, {**own, "destinations": [_STAND_IN]})
    inherited = _inheritance(data)
    yards = [_destination(top, inherited, entry, f"destinations[{index}]") for index, entry in enumerate(listed)]
    if top.horizon == "week":
        week = Week(week=tuple(group.name for group in week_groups(top.horizon, yards)))
        yards = [yard.model_copy(update={"horizon": week}) for yard in yards]
    whole = _validate(WholeYard, {**own, "destinations": yards})
    _check_names(whole)
    refuse_shared_blocks(whole)
    return whole


def _inheritance(data: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that a destination takes from the top level."""
    defaults = {key: data[key] for key in ARRIVAL_DEFAULTS if data.get(key) is not None}
    inherited = _merge(
        {"horizon": "steady", **({"arrivals": defaults} if defaults else {})},
        {key: value for key, value in data.items() if key not in _NOT_INHERITED},
    )
    if isinstance(changes := inherited.get("changes"), Mapping):
        inherited["changes"] = {key: value for key, value in changes.items() if key != "max_moved"}
    return inherited


def _destination(top: WholeYard, inherited: dict[str, Any], entry: Mapping[str, Any], place: str) -> Yard:
    if not str(entry.get("name", "")).strip():
        raise InputError(f"{place}.name is missing: give each destination a name.")
    for key in YARD_WIDE:
        if key in entry:
            raise InputError(f"{place}.{key} is set: all destinations share it. Move it to the top.")
    data = _merge(inherited, entry)
    if not top.inbound:
        return _checked(_validate(Yard, data, entry, inherited, place), f"{place}.")
    # The top level's trains may be its only cars, and they join once its blocks have been checked.
    arrivals = data.get("arrivals", {})
    has_none = isinstance(arrivals, Mapping) and not (arrivals.get("rates") or arrivals.get("inbound"))
    data |= {"arrivals": {**arrivals, "rates": [0]}} if has_none else {}
    yard = _checked(_validate(Yard, data, entry, inherited, place), f"{place}.")
    for index, train in enumerate(top.inbound):
        if train.days and not yard.week:
            raise _needs_week(f"inbound[{index}].days", "names weekdays")
    if cuts := cuts_for(yard, top.inbound):
        data["arrivals"] = {**arrivals, "inbound": [*yard.arrivals.inbound, *cuts]}
    return _validate(Yard, data, entry, inherited, place)


def _checked(yard: Yard, place: str = "") -> Yard:
    """Refuse keys that contradict each other."""
    if yard.trains_per_week and "trains" in yard.model_fields_set:
        raise InputError(f'{place}trains_per_week is set beside "trains", which it replaces: remove one of them.')
    if yard.week:
        return yard
    if yard.trains_per_week:
        raise _needs_week(f"{place}trains_per_week", "counts a week's trains")
    keys = {"arrivals.rates": yard.arrivals.rates} | {
        key: getattr(yard, key) for key in ("trains", "timetable", "closed", "fixed")
    }
    weekly = [key for key, value in keys.items() if isinstance(value, dict)]
    weekly += [f"arrivals.inbound[{index}].days" for index, train in enumerate(yard.arrivals.inbound) if train.days]
    if weekly:
        raise _needs_week(place + weekly[0], "names weekdays")
    return yard


def _needs_week(key: str, fault: str) -> InputError:
    return InputError(
        f'{key} {fault}, but under this horizon every day is alike: set "horizon": "week", or write one value for '
        "all days."
    )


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
    replaced = _COUNTS if any(key in own for key in _COUNTS) else ()
    merged = {key: value for key, value in inherited.items() if key not in replaced}
    for key, value in own.items():
        both_objects = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = {**merged[key], **value} if both_objects and key in SECTIONS else value
    return merged


def _validate(
    model: type[_Parsed], data: Mapping[str, Any], own: Any = None, inherited: Any = None, prefix: str = ""
) -> _Parsed:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also shows up as a missing one, and the misspelling is the better clue.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        path = [step for step in error["loc"] if step not in _FORMS]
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
        section = Week if "<week>" in error["loc"] else _model_at(model, path[:-1])
        return f"{field} is not a known key. {_suggest_key(str(path[-1]), section)}"
    cure = _CURES[error["type"]].format(**error.get("ctx", {})) if error["type"] in _CURES else error["msg"]
    if error["type"] == "literal_error":
        cure = cure.replace("'", '"')
    return f"{field} is {_show(error['input'])}: {cure}."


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
