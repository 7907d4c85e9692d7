"""A yard file with new values typed in at some of its keys."""

from collections.abc import Mapping
from copy import deepcopy
from itertools import combinations
from typing import Any

from models.yard.days import DayGroup
from models.yard.editing.by_days import groups_of, own_group
from models.yard.editing.keys import EVERY, LOAD, Place, dotted, find_places, takes_one_or_list
from models.yard.editing.values import read_list, value_text
from models.yard.errors import InputError, Notice
from models.yard.parsing import SECTIONS, completed, parse_yard
from models.yard.spec import ARRIVAL_DEFAULTS, MAX_COST, YARD_CHANGES, destinations_in
from models.yard.traffic.blocks import blocks_of

_REMOVED = object()
_OWN_TRAINS = ("arrivals", "inbound")
_OWN_MEANING: list[Place] = [("name",), ("note",), ("format",), ("origin",), ("changes",)]
_OWN_MEANING += [("changes", key) for key in YARD_CHANGES]
"""What a whole yard's top level says for itself, whatever its destinations set."""
_SHORT_FORMS = {"timetable": "time", "rates": "cars_per_hour"}
"""The key that a plain value stands for, in an entry of these lists."""


class Edits:
    """Dotted keys, checked once against a valid yard file. Each has the verb that messages use: set or vary."""

    def __init__(self, document: Mapping[str, Any], verbs: Mapping[str, str]) -> None:
        self._document = document
        self.notices: list[Notice] = []
        self._places = {key: self._reach(key, verb) for key, verb in verbs.items()}
        for key in verbs:
            self._note_own_delays(key)
        for (first, places), (second, others) in combinations(self._places.items(), 2):
            if set(places) & set(others):
                raise InputError(f'"{first}" and "{second}" name the same key: keep one.')

    def apply(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The file with the values typed in, and then its arrivals scaled by any `load`. None removes a key."""
        document = deepcopy(dict(self._document))
        edits = [
            (place, read_list(value) if is_list and not takes_one_or_list(place, value) else value)
            for key, value in values.items()
            for place, is_list in self._places[key].items()
        ]
        # The top level first, for destinations to inherit; and a section before the keys inside it.
        for place, value in sorted(edits, key=lambda edit: (_in_destination(edit[0]), len(edit[0]))):
            if place[-1] != LOAD:
                _put(document, place, deepcopy(value))
        # By name, since a destination that is removed shifts the others.
        loads = [
            (document["destinations"][place[1]] if len(place) > 1 else None, factor)
            for place, factor in edits
            if place[-1] == LOAD
        ]
        document = _pruned(document)
        for destination, factor in loads:
            if destination is not _REMOVED:
                document = _loaded(document, destination and str(destination.get("name")), factor)
        return document

    def _reach(self, key: str, verb: str) -> dict[Place, bool]:
        """A top-level key does not reach a destination that sets its own, and the user must hear of it."""
        try:
            places = find_places(key, self._document)
        except InputError as error:
            raise InputError(f'Cannot {verb} "{key}": {error}') from None
        destinations, place = self._document.get("destinations", ()), next(iter(places))
        place, inner = (("arrivals", *place), f"arrivals.{key}") if place[0] in ARRIVAL_DEFAULTS else (place, key)
        section = place[: 2 if place[0] in SECTIONS else 1]
        if section in _OWN_MEANING:
            return places
        own = {str(entry["name"]): value_text(value) for entry in destinations for value in _found(entry, section)}
        cure = f'{verb.title()} "destinations.NAME.{inner}" for one, or "destinations.{EVERY}.{inner}" for all.'
        if own and len(own) == len(destinations):
            if len(set(own.values())) > 1:
                raise InputError(f'Cannot {verb} "{key}": every destination sets its own {dotted(section)}. {cure}')
            return find_places(f"destinations.{EVERY}.{inner}", self._document)
        if own:
            message = f"{key} does not change where a destination sets its own ({', '.join(own)}). {cure}"
            self.notices.append(Notice("not_inherited", message))
        return places

    def _note_own_delays(self, key: str) -> None:
        """The default delays do not reach a train that has its own, unless another key changes those too."""
        if not key.removeprefix("arrivals.").startswith("delay_minutes"):
            return
        places: list[Place] = [("inbound",), _OWN_TRAINS]
        places += [
            ("destinations", index, *_OWN_TRAINS) for index in range(len(self._document.get("destinations", ())))
        ]
        own = [
            (*place, index, "delay_minutes")
            for place in places
            for trains in _found(self._document, place)
            for index, train in enumerate(trains)
            if train.get("delay_minutes")
        ]
        edited = {place for places in self._places.values() for place in places}
        if late := [place for place in own if not any(place[:length] in edited for length in range(len(place) + 1))]:
            cure = f'To remove those, add --set "{dotted(late[0][:-2])}.{EVERY}.delay_minutes=null".'
            message = f"{key} does not reach the inbound trains that have delays of their own, here {len(late)}. {cure}"
            self.notices.append(Notice("not_inherited", message))


def _in_destination(place: Place) -> bool:
    return place[0] == "destinations" and len(place) > 1


def _found(data: Any, place: Place) -> list[Any]:
    """The value at a place, in a list that is empty where there is none."""
    for step in place:
        if not isinstance(step, int) and (not isinstance(data, Mapping) or step not in data):
            return []
        data = data[step]
    return [data]


def _put(document: dict[str, Any], place: Place, value: Any) -> None:
    holder: Any = document
    short_form = next((_SHORT_FORMS[step] for step in _SHORT_FORMS if step in place[-3:]), None)
    try:
        yard = document
        if _in_destination(place) and len(place) > 2:
            yard = completed(_pruned(document), _pruned(document["destinations"][place[1]]))
        for depth, named in enumerate(place):
            step = own_group(named, holder) if isinstance(named, DayGroup) else named
            if depth == len(place) - 1:
                break
            if depth == 2 and _in_destination(place) and step in yard:
                holder[step] = deepcopy(yard[str(step)])
            inner, following = holder[step] if isinstance(step, int) else holder.get(step), place[depth + 1]
            if isinstance(following, DayGroup):
                inner = groups_of(str(step), inner, yard)
            elif isinstance(following, str) and not isinstance(inner, dict):  # as when horizon.days replaces "day"
                inner = {short_form: inner} if short_form and isinstance(step, int) else {}
            holder[step] = inner
            holder = inner
        if value is None:
            # A destination would inherit a key that it merely lacked.
            holder[step] = None if len(place) == 3 and _in_destination(place) and step in document else _REMOVED
        elif short_form and isinstance(step, int) and isinstance(holder[step], dict) and not isinstance(value, dict):
            holder[step][short_form] = value
        else:
            holder[step] = value
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):  # another key has replaced what held it
        raise InputError(f"{dotted(place)} does not exist once the other keys are changed.") from None


def _pruned(data: Any) -> Any:
    """Entries are removed last, so that every index means what it does in the file."""
    if isinstance(data, dict):
        return {key: _pruned(value) for key, value in data.items() if value is not _REMOVED}
    return [_pruned(value) for value in data if value is not _REMOVED] if isinstance(data, list) else data


def _loaded(document: dict[str, Any], name: str | None, factor: Any) -> dict[str, Any]:
    """Means and variances grow alike, so that every dispersion stays as it was."""
    if isinstance(factor, bool) or not isinstance(factor, int | float) or not 0 <= factor <= MAX_COST:
        raise InputError(f"load is {value_text(factor)}: write a factor of at least 0, such as 0.8 for 80%.")
    yard = parse_yard(document)
    document = yard.to_dict()
    destinations = destinations_in(yard)
    for destination, written in zip(destinations, document.get("destinations", [document]), strict=True):
        if name in (None, destination.name):
            _scale(written.get("arrivals", {}), factor)
    blocks = {
        block for destination in destinations if name in (None, destination.name) for block in blocks_of(destination)
    }
    scales_all = name is None and "hump" in document  # which sorts the cars that are not planned for too
    for train in document.get("inbound", ()):
        for block in train["blocks"] if scales_all else train["blocks"].keys() & blocks:
            train["blocks"][block] *= factor
    return document


def _scale(arrivals: dict[str, Any], factor: float) -> None:
    given = arrivals.get("rates", [])
    for rates in given.values() if isinstance(given, dict) else [given]:
        for index, rate in enumerate(rates):
            if isinstance(rate, dict):
                rate["cars_per_hour"] *= factor
            else:
                rates[index] *= factor
    for train in arrivals.get("inbound", ()):
        train["cars"] *= factor
        if train.get("variance"):
            train["variance"] *= factor
