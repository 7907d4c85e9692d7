"""From a dotted key to the places that it names in a yard file, or to an error with the nearest key."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any

from models.yard.errors import InputError
from models.yard.schema import Schema, yard_schema

Place = tuple[str | int, ...]

LOAD = "load"
EVERY = "*"

_schema = cache(yard_schema)


def find_places(key: str, document: Mapping[str, Any]) -> list[Place]:
    """A list's entry is named by its index from 0, by its `name`, or by `*` for every one."""
    steps = re.sub(r"\[([^\]]*)\]", r".\1", key).split(".")
    return list(_walk(key, steps, (), _schema(), document))


def inherit(document: Mapping[str, Any], destination: Mapping[str, Any], key: str) -> Any:
    """A destination's value for one of its keys, completed from the top level."""
    top, own = document.get(key), destination.get(key, document.get(key))
    return {**top, **own} if isinstance(top, Mapping) and isinstance(own, Mapping) else own


def _walk(key: str, steps: Sequence[str], place: Place, node: Schema, value: Any, top: Any = None) -> Iterator[Place]:
    if not steps:
        yield place
        return
    forms = list(_forms(node))
    if items := next((form["items"] for form in forms if "items" in form), None):
        indices, rest = _entries(key, steps, place, value or ())
        for index in indices:
            yield from _walk(key, rest, (*place, index), items, value[index], top)
        return
    known = _known_keys(forms)
    step = steps[0]
    if step not in known:
        raise InputError(f'Cannot vary "{key}": {_unknown(step, place, list(known))}')
    if len(place) == 2 and place[0] == "destinations":
        inner = inherit(top, value, step)
    else:
        inner = value.get(step) if isinstance(value, Mapping) else None
    yield from _walk(key, steps[1:], (*place, step), known[step], inner, top or value)


def _forms(node: Schema) -> Iterator[Schema]:
    """The shapes that a value may take, with references followed."""
    if "$ref" in node:
        _, section, name = node["$ref"].split("/")
        yield from _forms(_schema()[section][name])
    else:
        yield node
        for option in (*node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from _forms(option)


def _known_keys(forms: Sequence[Schema]) -> dict[str, Schema]:
    known = {name: node for form in forms for name, node in form.get("properties", {}).items() if name != "$schema"}
    return {**known, LOAD: {}} if "arrivals" in known else known


def _entries(key: str, steps: Sequence[str], place: Place, listed: Sequence[Any]) -> tuple[list[int], Sequence[str]]:
    """The entries that the first steps name, and the steps that are left."""
    names = [str(entry["name"]) for entry in listed if isinstance(entry, Mapping) and "name" in entry]
    for length in range(len(steps), 0, -1):  # a name may hold dots
        if (name := ".".join(steps[:length])) in names:
            return [names.index(name)], steps[length:]
    if steps[0] == EVERY and listed:
        return list(range(len(listed))), steps[1:]
    if steps[0] in map(str, range(len(listed))):
        return [int(steps[0])], steps[1:]
    if not listed:
        raise InputError(f'Cannot vary "{key}": the yard has no {dotted(place)}. Add an entry to the file first.')
    hint = "".join(f'Did you mean "{near}"? ' for near in get_close_matches(steps[0], names, n=1))
    raise InputError(
        f'Cannot vary "{key}": {dotted(place)} has no entry "{steps[0]}". {hint}'
        f"Give {'a name, ' * bool(names)}an index from 0 to {len(listed) - 1}, or {EVERY} for every entry."
    )


def _unknown(step: str, place: Place, known: list[str]) -> str:
    if not known:
        return f"{dotted(place)} is a single value, with no keys inside it."
    if place[:1] == ("destinations",) and len(place) == 2 and step in _schema()["properties"]:
        return f'all destinations share {step}. Vary "{step}".'
    # A key is often typed without its section, as `empty_slot` for `costs.empty_slot`.
    homes = {name: name for name in known}
    for section in known if LOAD in known else ():
        for inner in _known_keys(list(_forms(_schema()["properties"].get(section, {})))):
            homes.setdefault(inner, f"{section}.{inner}")
    starting = [name for name in homes if step and name.startswith(step.lower())]
    nearest = starting or get_close_matches(step.lower(), homes, n=1, cutoff=0.5)
    cure = f'Did you mean "{dotted((*place, homes[nearest[0]]))}"?' if nearest else f"Choose from {', '.join(known)}."
    return f'"{step}" is not a known key. {cure}'


def dotted(place: Place) -> str:
    return ".".join(map(str, place))
