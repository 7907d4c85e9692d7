"""From a dotted key to the places that it names in a yard file, or to an error with the nearest key."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from typing import Any

from models.yard.days import DayGroup
from models.yard.editing.by_days import groups_of, parts_of, value_on
from models.yard.errors import InputError
from models.yard.parsing import completed
from models.yard.schema import Schema, yard_schema
from models.yard.spec import ARRIVAL_DEFAULTS

Place = tuple[str | int | DayGroup, ...]
_Found = Iterator[tuple[Place, Schema]]

LOAD = "load"
EVERY = "*"

_ONE_OR_LIST = ("processing_minutes", "minutes", "inbound")
_schema = cache(yard_schema)


def find_places(key: str, document: Mapping[str, Any]) -> dict[Place, bool]:
    """Each place, and whether its plain form is a list.

    A list's entry is named by its `name`, its time or its index from 0, and `*` names every one.
    """
    steps = re.sub(r"\[([^\]]*)\]", r".\1", key).split(".")
    if steps[0] in ("inbound", *ARRIVAL_DEFAULTS) and "destinations" not in document:
        steps.insert(0, "arrivals")  # so that one key serves both kinds of file
    if steps[0] == "timetable" and steps[1:] and "destinations" in document and "timetable" not in document:
        steps = ["destinations", _destination_of(steps[1:], document["destinations"]), *steps]
    return {
        place: any("items" in form for form in _forms(node))
        for place, node in _walk(steps, (), _schema(), document, document)
    }


def takes_one_or_list(place: Place, value: Any) -> bool:
    """Whether this value, typed where a list may stand, is rather the key's single form."""
    return place[-1] in _ONE_OR_LIST and isinstance(value, int | float)


def _destination_of(steps: Sequence[str], destinations: Sequence[Mapping[str, Any]]) -> str:
    """A whole yard's train may be named without its destination, and after its days."""
    trains = {}
    for own in destinations:
        timetable = own.get("timetable") or ()
        groups = timetable.values() if isinstance(timetable, Mapping) else [timetable]
        trains[str(own["name"])] = [train for group in groups if not isinstance(group, str) for train in group]
    steps = steps[1:] if steps[1:] and _days(steps[0]) else steps
    owners = [name for name, own in trains.items() if _named(steps, own)]
    if len(owners) == 1:
        return owners[0]
    known = [label for own in trains.values() for train in own for label in _labels(train)]
    fault = f'no destination has a train "{steps[0]}". {_hint(steps[0], known)}'
    fault = f'{len(owners)} destinations have a train "{steps[0]}". ' if owners else fault
    raise InputError(f'{fault}For one destination, start the key with "destinations.NAME."')


def _walk(steps: Sequence[str], place: Place, node: Schema, value: Any, yard: Mapping[str, Any]) -> _Found:
    """`yard` is the file or, once inside a destination, that destination with all that it inherits."""
    if not steps:
        yield place, node
        return
    if len(place) == 2 and place[0] == "destinations":
        value = yard = completed(yard, value)
    forms, (step, *rest) = list(_forms(node)), steps
    known, items, members = _known_keys(forms), _inner(forms, "items"), _inner(forms, "additionalProperties")
    if step in known:
        inner = value.get(step) if isinstance(value, Mapping) else None
        yield from _walk(rest, (*place, step), known[step], inner, yard)
    elif members and place[-1] == "blocks":
        blocks, after = _blocks(steps, place, value or {}, yard)
        for block in blocks:
            yield from _walk(after, (*place, block), members, None, yard)
    elif members and place[-1] == "block_types":
        cut = len(steps) - (steps[-1] in _known_keys(list(_forms(members))))  # a block's name may hold dots
        (block,), _ = ([EVERY], ()) if steps[:cut] == [EVERY] else _blocks(steps[:cut], place, {}, yard)
        yield from _walk(steps[cut:], (*place, block), members, None, yard)
    elif members and (not items or isinstance(value, Mapping) or _names_days(step, value or ())):
        yield from _walk_days(steps, place, members, value, yard)
    elif items and not isinstance(value, Mapping):
        indices, after = _entries(steps, place, value or ())
        for index in indices:
            yield from _walk(after, (*place, index), items, value[index], yard)
    else:
        raise InputError(_unknown(step, place, list(known)))


def _walk_days(steps: Sequence[str], place: Place, node: Schema, value: Any, yard: Mapping[str, Any]) -> _Found:
    key = str(place[-1])
    groups = groups_of(key, value, yard)
    if steps[0] == EVERY:
        chosen, rest = list(map(DayGroup.named, groups)), steps[1:]
    elif days := _days(steps[0]):
        chosen, rest = parts_of(days, groups), steps[1:]
    else:  # a train may be named without its days
        named = [group for group, own in groups.items() if isinstance(own, list) and _named(steps, own)]
        chosen, rest = list(map(DayGroup.named, named)), steps
    if not chosen:
        raise InputError(f'"{steps[0]}" is no group of days, such as mon-fri or sat, and no train of {dotted(place)}.')
    for group in chosen:
        yield from _walk(rest, (*place, DayGroup.of(group.days)), node, value_on(group, groups), yard)


def _days(step: str) -> DayGroup | None:
    with suppress(ValueError):
        return DayGroup.named(step)
    return None


def _names_days(step: str, listed: Sequence[Any]) -> bool:
    return bool(_days(step)) and not _named([step], listed)


def _blocks(
    steps: Sequence[str], place: Place, own: Mapping[str, Any], yard: Mapping[str, Any]
) -> tuple[list[str], Sequence[str]]:
    """A train may be given a block that the yard knows from elsewhere."""
    known = [block for train in yard.get("inbound", ()) for block in train["blocks"]]
    known += [str(block) for entry in yard["destinations"] for block in entry.get("blocks", [entry["name"]])]
    if (block := ".".join(steps)) in known:
        return [block], ()
    if steps[0] == EVERY and (blocks := [block for block in own if block != "note"]):
        return blocks, steps[1:]
    raise InputError(f'the yard has no block "{block}". {_hint(block, known)}'.rstrip())


def _inner(forms: Sequence[Schema], keyword: str) -> Schema | None:
    return next((form[keyword] for form in forms if isinstance(form.get(keyword), dict)), None)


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


def _entries(steps: Sequence[str], place: Place, listed: Sequence[Any]) -> tuple[list[int], Sequence[str]]:
    """The entries that the first steps name, and the steps that are left."""
    if named := _named(steps, listed):
        return named
    if steps[0] == EVERY and listed:
        return list(range(len(listed))), steps[1:]
    if steps[0] in map(str, range(len(listed))):
        return [int(steps[0])], steps[1:]
    if not listed:
        raise InputError(f"the yard has no {dotted(place)}. Give the whole list, or add an entry to the file first.")
    names = [label for entry in listed for label in _labels(entry)]
    raise InputError(
        f'{dotted(place)} has no entry "{steps[0]}". {_hint(steps[0], names)}'
        f"Give {'a name, ' if names else ''}an index from 0 to {len(listed) - 1}, or {EVERY} for every entry."
    )


def _named(steps: Sequence[str], listed: Sequence[Any]) -> tuple[list[int], Sequence[str]] | None:
    for length in range(len(steps), 0, -1):  # a name may hold dots
        name = ".".join(steps[:length])
        if indices := [index for index, entry in enumerate(listed) if name in _labels(entry)]:
            return indices, steps[length:]
    return None


def _labels(entry: Any) -> list[str]:
    if isinstance(entry, Mapping):
        return [str(entry[key]) for key in ("name", "time") if entry.get(key) is not None]
    return [entry] if isinstance(entry, str) and ":" in entry else []


def _hint(word: str, known: Sequence[str]) -> str:
    nearest = get_close_matches(word, known, n=1) or [name for name in known if word and word in name][:1]
    return "".join(f'Did you mean "{near}"? ' for near in nearest)


def _unknown(step: str, place: Place, known: list[str]) -> str:
    if not known:
        return f"{dotted(place)} is a single value, with no keys inside it."
    if place[:1] == ("destinations",) and len(place) == 2 and step in _schema()["properties"]:
        return f'all destinations share {step}. Write "{step}" alone.'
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
    return ".".join(step.name if isinstance(step, DayGroup) else str(step) for step in place)
