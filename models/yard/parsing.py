"""From plain data to a `Yard` or `WholeYard`, or to one error that lists its faults."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from models.yard.errors import InputError
from models.yard.real_checks import lone_destination_faults, real_yard_faults
from models.yard.spec import (
    ARRIVAL_DEFAULTS,
    FORMAT,
    TOP_ONLY,
    YARD_CHANGES,
    YARD_WIDE,
    ArrivalsSection,
    BlockTrain,
    Resource,
    Week,
    WholeYard,
    Yard,
    week_groups,
)
from models.yard.spec.faults import Faults, show, suggest
from models.yard.traffic.blocks import portions_for, refuse_shared_blocks

_NOT_INHERITED = ("name", "note", "format", "destinations", *TOP_ONLY)
SECTIONS = ("arrivals", "costs", "weights", "dispatch", "changes")  # a destination may complete these key by key
_OF_THE_WORKS = ("hump", "block_types", "dwell_target_hours", "assumptions")
_COUNTS = ("trains", "trains_per_week")
_JOINED = {"arrivals": {"inbound", *ARRIVAL_DEFAULTS}}  # the top level has keys of its own that feed these
_STAND_IN = {"capacity": 1, "arrivals": {"rates": [0]}, "costs": {"empty_slot": 0}}


def parse_yard(data: Any, name: str = "yard") -> Yard | WholeYard:
    """Validate a yard file's content. `name` is the title where the content gives none."""
    if not isinstance(data, Mapping):
        raise InputError(f"The yard file holds {show(data)}: write one JSON object, in {{ }}.")
    version = data.get("format")
    if isinstance(version, int | float | str) and str(version).isdecimal() and int(version) > FORMAT:
        raise InputError(f"format is {version}: this release reads format {FORMAT}. Upgrade Daiya.")
    data = {"name": name, **{key: value for key, value in data.items() if key != "$schema"}}  # a hint for editors
    faults = Faults()
    yard = _whole_yard(data, faults) if "destinations" in data else _one_destination(data, faults)
    faults.refuse()
    assert yard is not None
    return yard


def revise(yard: Yard | WholeYard, **changes: Any) -> Yard | WholeYard:
    """The same yard with some top-level keys replaced, validated afresh."""
    return parse_yard({**yard.to_dict(), **changes})


def completed(data: Mapping[str, Any], destination: Mapping[str, Any]) -> dict[str, Any]:
    """A destination of a whole yard's file, with all that it takes from the top level."""
    return _merge(_inheritance(data), destination)


def _one_destination(data: dict[str, Any], faults: Faults) -> Yard | None:
    if "shared" in data:
        faults.add('shared is set without "destinations": list the destinations that share, or remove it.')
    for key in _OF_THE_WORKS:
        if key in data:
            faults.add(f'{key} is for a whole yard: list this one under "destinations". One destination is enough.')
    if yard := faults.validate(Yard, _without(data, "shared", *_OF_THE_WORKS)):
        faults.add(*_contradictions(yard, ""), *lone_destination_faults(yard))
    return yard


def _whole_yard(data: dict[str, Any], faults: Faults) -> WholeYard | None:
    listed = data["destinations"]
    if not isinstance(listed, list | tuple) or not all(isinstance(entry, Mapping) for entry in listed):
        raise InputError(f'destinations is {show(listed)}: write a list of objects, each with a "name".')
    if data.get("inbound") == [] and not any("arrivals" in entry for entry in (data, *listed)):
        raise InputError('inbound is []: list the trains that bring the cars, or give each destination "arrivals".')
    if "blocks" in data:
        faults.add("blocks is set at the top level: list each destination's own blocks inside it.")
    # The top level is checked first, around a stand-in, because its trains feed the destinations.
    own = {key: value for key, value in data.items() if key in WholeYard.model_fields}
    top = faults.validate(WholeYard, {**own, "destinations": [_STAND_IN]})
    if top is None:  # their faults have been told
        data = _without(data, *ARRIVAL_DEFAULTS)
    inherited, trains = _inheritance(data), (top.inbound if top else ()) if data.get("inbound") else None
    parsed = [
        _destination(trains, inherited, entry, f"destinations[{index}]", faults) for index, entry in enumerate(listed)
    ]
    faults.add(*_wrong_names([str(entry.get("name", "")) for entry in listed], top.shared if top else ()))
    yards = [yard for yard in parsed if yard]
    if top is None or len(yards) < len(parsed):
        return None
    if top.horizon == "week":
        week = Week(week=tuple(group.name for group in week_groups(top.horizon, yards)))
        yards = [yard.model_copy(update={"horizon": week}) for yard in yards]
    whole = faults.validate(WholeYard, {**own, "destinations": yards})
    faults.refuse()
    assert whole is not None
    refuse_shared_blocks(whole)
    faults.add(*real_yard_faults(whole))
    return whole.handing_down(_handed_down(data, yards))


def _handed_down(data: Mapping[str, Any], yards: Sequence[Yard]) -> dict[str, Any]:
    """The top level's keys that some destination has as they are there, in their validated form."""
    keys: dict[str, Any] = {}
    for entry, yard in zip(data["destinations"], yards, strict=True):
        for key, value in yard.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude=_JOINED).items():
            if key in WholeYard.model_fields or data.get(key) is None or value is None:
                continue
            if key in SECTIONS and isinstance(data[key], Mapping):
                taken = {name: value[name] for name in value if _takes(entry.get(key, {}), data[key], name)}
                keys |= {key: keys.get(key, {}) | taken} if taken else {}
            elif _takes(entry, data, key):
                keys[key] = value
    # A hump sorts the blocks that no destination takes too, and they have the top level's dispersion.
    if data.get("hump") and isinstance(top := data.get("arrivals"), Mapping) and "dispersion" in top:
        with suppress(ValidationError):
            dispersion = ArrivalsSection.model_validate({"rates": [0], "dispersion": top["dispersion"]}).dispersion
            keys["arrivals"] = {**keys.get("arrivals", {}), "dispersion": dispersion}
    return keys


def _takes(own: Any, top: Mapping[str, Any], key: str) -> bool:
    return key in top and isinstance(own, Mapping) and (key not in own or repr(own[key]) == repr(top[key]))


def inheriting(document: Mapping[str, Any]) -> dict[str, Any]:
    """What `to_dict` gave, less each destination's copies of the top level, so that changing that stays one edit."""

    def own_keys(destination: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        for key, value in destination.items():
            if key in WholeYard.model_fields or key not in document:
                yield key, value
            elif key in SECTIONS and isinstance(value, Mapping):
                if own := {name: inner for name, inner in value.items() if (name, inner) not in document[key].items()}:
                    yield key, own
            elif value != document[key]:
                yield key, value

    listed = document.get("destinations")
    return {**document, **({"destinations": [dict(own_keys(own)) for own in listed]} if listed else {})}


def _inheritance(data: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that a destination takes from the top level."""
    defaults = {key: data[key] for key in ARRIVAL_DEFAULTS if data.get(key) is not None}
    inherited = _merge(
        {"horizon": "steady", **({"arrivals": defaults} if defaults else {})},
        {key: value for key, value in data.items() if key not in _NOT_INHERITED},
    )
    if isinstance(changes := inherited.get("changes"), Mapping):
        inherited["changes"] = {key: value for key, value in changes.items() if key not in YARD_CHANGES}
    return inherited


def _destination(
    trains: Sequence[BlockTrain] | None, inherited: dict[str, Any], entry: Mapping[str, Any], place: str, faults: Faults
) -> Yard | None:
    """`trains` are the top level's, or None if it lists none."""
    if not str(entry.get("name", "")).strip():
        faults.add(f"{place}.name is missing: give each destination a name.")
    for key in YARD_WIDE:
        if key in entry:
            faults.add(f"{place}.{key} is set: all destinations share it. Move it to the top.")
    data = _merge(inherited, _without(entry, *YARD_WIDE))
    # The top level's trains may be its only cars, and they join once its blocks have been checked.
    arrivals = data.get("arrivals", {})
    if trains is not None and isinstance(arrivals, Mapping) and not (arrivals.get("rates") or arrivals.get("inbound")):
        data["arrivals"] = {**arrivals, "rates": [0]}
    if not (yard := faults.validate(Yard, data, entry, inherited, place)):
        return None
    faults.add(*_contradictions(yard, f"{place}."))
    if not yard.week and (weekly := [index for index, train in enumerate(trains or ()) if train.days]):
        faults.add(_needs_week(f"inbound[{weekly[0]}].days", "names weekdays"))
    if portions := portions_for(yard, trains or ()):
        data["arrivals"] = {**arrivals, "inbound": [*yard.arrivals.inbound, *portions]}
        return faults.validate(Yard, data, entry, inherited, place)
    return yard


def _contradictions(yard: Yard, place: str) -> Iterator[str]:
    if yard.trains_per_week and "trains" in yard.model_fields_set:
        yield f'{place}trains_per_week is set beside "trains", which it replaces: remove one of them.'
    if yard.week:
        return
    if yard.trains_per_week:
        yield _needs_week(f"{place}trains_per_week", "counts a week's trains")
    keys = {"arrivals.rates": yard.arrivals.rates} | {
        key: getattr(yard, key) for key in ("trains", "timetable", "closed", "fixed")
    }
    weekly = [key for key, value in keys.items() if isinstance(value, dict)]
    weekly += [f"arrivals.inbound[{index}].days" for index, train in enumerate(yard.arrivals.inbound) if train.days]
    if weekly:  # one cure mends them all
        yield _needs_week(place + weekly[0], "names weekdays")


def _needs_week(key: str, fault: str) -> str:
    return (
        f'{key} {fault}, but under this horizon every day is alike: set "horizon": "week", or write one value for '
        "all days."
    )


def _wrong_names(names: Sequence[str], shared: Sequence[Resource]) -> Iterator[str]:
    for key, given in (("destinations", names), ("shared", [resource.name for resource in shared])):
        for index, name in enumerate(given):
            if name and name in given[:index]:
                yield f"{key}[{index}].name is {show(name)}, as an earlier one is: rename it."
    for index, resource in enumerate(shared):
        for name in resource.destinations or ():
            if name not in names:
                yield f"shared[{index}].destinations has {show(name)}. {suggest(name, names)}"


def _without(data: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in data.items() if key not in keys}


def _merge(inherited: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    replaced = _COUNTS if any(key in own for key in _COUNTS) else ()
    merged = {key: value for key, value in inherited.items() if key not in replaced}
    for key, value in own.items():
        both_objects = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = {**merged[key], **value} if both_objects and key in SECTIONS else value
    return merged
