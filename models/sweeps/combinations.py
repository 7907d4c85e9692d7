"""Every combination of the varied values, and the yard that each one makes."""

from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from itertools import combinations, product
from math import prod
from typing import Any

from models.sweeps.keys import EVERY, LOAD, Place, dotted, find_places, inherit
from models.sweeps.values import plain_values, value_text
from models.yard.errors import InputError, Notice
from models.yard.parsing import parse_yard
from models.yard.spec import MAX_COST

MAX_COMBINATIONS = 20_000


class Combinations:
    """Each combination is the yard file with its values typed in, and then its arrivals scaled by any `load`."""

    def __init__(self, document: Mapping[str, Any], vary: Mapping[str, Iterable[Any]]) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError('There is nothing to vary: give keys and their values, such as {"capacity": [40, 50]}.')
        self._document = document
        self.notices: list[Notice] = []
        self.values = {str(key): plain_values(key, values) for key, values in vary.items()}
        self._places = {key: self._reach(key, find_places(key, document)) for key in self.values}
        for (first, places), (second, others) in combinations(self._places.items(), 2):
            if set(places) & set(others):
                raise InputError(f'"{first}" and "{second}" name the same key: vary it once.')
        if (total := prod(map(len, self.values.values()))) > MAX_COMBINATIONS:
            raise InputError(f"The sweep has {total:,} combinations: the limit is {MAX_COMBINATIONS:,}. Split it.")

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The last key changes fastest."""
        return (dict(zip(self.values, values, strict=True)) for values in product(*self.values.values()))

    def yard_file(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """One combination's validated yard file."""
        document = deepcopy(dict(self._document))
        edits = [(place, value) for key, value in inputs.items() for place in self._places[key]]
        # The top level first, for destinations to inherit; and a section before the keys inside it.
        for place, value in sorted(edits, key=lambda edit: (_in_destination(edit[0]), len(edit[0]))):
            if place[-1] != LOAD:
                _put(document, place, deepcopy(value))
        document = parse_yard(document).to_dict()
        for place, factor in edits:
            if place[-1] == LOAD:
                for index, yard in enumerate(document.get("destinations", [document])):
                    if place in ((LOAD,), ("destinations", index, LOAD)):
                        _scale(yard["arrivals"], factor)
        return parse_yard(document).to_dict()

    def _reach(self, key: str, places: list[Place]) -> list[Place]:
        """A top-level key does not reach a destination that sets its own, and the user must hear of it."""
        destinations, place = self._document.get("destinations", ()), places[0]
        if place[0] in ("name", "format", "origin"):  # these mean something at the top level too
            return places
        section = place[:2] if len(place) > 1 and isinstance(place[1], str) else place[:1]
        own = {str(entry["name"]): value_text(value) for entry in destinations for value in _found(entry, section)}
        cure = f'Vary "destinations.NAME.{key}" for one, or "destinations.{EVERY}.{key}" for all.'
        if own and len(own) == len(destinations):
            if len(set(own.values())) > 1:
                raise InputError(f'Cannot vary "{key}": every destination sets its own {dotted(section)}. {cure}')
            return find_places(f"destinations.{EVERY}.{key}", self._document)
        if own:
            message = f"{key} does not vary where a destination sets its own ({', '.join(own)}). {cure}"
            self.notices.append(Notice("not_inherited", message))
        return places


def _in_destination(place: Place) -> bool:
    return place[0] == "destinations" and len(place) > 1


def _found(data: Any, place: Place) -> list[Any]:
    """The value at a place, in a list that is empty where there is none."""
    for step in place:
        if not isinstance(data, Mapping) or step not in data:
            return []
        data = data[step]
    return [data]


def _put(document: dict[str, Any], place: Place, value: Any) -> None:
    holder: Any = document
    try:
        for depth, step in enumerate(place[:-1]):
            if depth == 2 and _in_destination(place):
                holder[step] = deepcopy(inherit(document, holder, str(step)))
            inner = holder.get(step) if isinstance(step, str) else holder[step]
            if isinstance(place[depth + 1], str) and not isinstance(inner, dict):
                inner = holder[step] = {}  # as when horizon.days replaces "day"
            holder = inner
        holder[place[-1]] = value
    except (IndexError, KeyError, TypeError):  # another varied key has replaced the list
        raise InputError(f"{dotted(place)} does not exist in this combination.") from None


def _scale(arrivals: dict[str, Any], factor: Any) -> None:
    """Means and variances grow alike, so that every dispersion stays as it was."""
    if isinstance(factor, bool) or not isinstance(factor, int | float) or not 0 <= factor <= MAX_COST:
        raise InputError(f"load is {value_text(factor)}: write a factor of at least 0, such as 0.8 for 80%.")
    for index, rate in enumerate(arrivals.get("rates", ())):
        if isinstance(rate, dict):
            rate["cars_per_hour"] *= factor
        else:
            arrivals["rates"][index] *= factor
    for train in arrivals.get("inbound", ()):
        train["cars"] *= factor
        if train.get("variance"):
            train["variance"] *= factor
