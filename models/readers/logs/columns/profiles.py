"""What each column's name means and what its first rows hold, and the column that a flag names."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Literal

import numpy as np

from models.readers.logs.cells import Values
from models.readers.logs.files.table import Table
from models.readers.logs.times.written_dates import lacks_year
from models.readers.logs.vocabulary import ARRIVING, OTHER_EVENTS, key, meanings
from models.yard.errors import InputError
from solvers.arrays import Floats

Kind = Literal["stamp", "date", "date with no year", "clock", "number", "other"]

_SHOWN = 20
_WEIGHTS = ((ARRIVING, 3), ({"actual"}, 2), (OTHER_EVENTS, -8), ({"id", "train"}, -2))


@dataclass(frozen=True, eq=False)
class Profile:
    place: int
    name: str
    words: frozenset[str]
    kind: Kind
    texts: list[str]
    numbers: Floats

    @cached_property
    def values(self) -> Values:
        """One entry for each text."""
        return Values.of(self.texts)

    def says(self, some: Set[str], allowed: Set[str]) -> bool:
        """Whether the name has one of some meanings, and none beyond those allowed."""
        return bool(self.words & some) and self.words <= {*some, *allowed, *ARRIVING, "actual"}

    @property
    def rank(self) -> int:
        """How much the name speaks for the actual arrival; below 0 where it speaks of something else."""
        plain_arrival = "arrival" in self.words and "unknown" not in self.words
        return plain_arrival + sum(weight for some, weight in _WEIGHTS if self.words & some)


def profiles_of(table: Table) -> list[Profile]:
    profiles = []
    for place, name in enumerate(table.names):
        texts = table.texts(place)
        values = Values.of([text for text in texts if text])
        dates, clocks, numbers = ~np.isnan(values.date), ~np.isnan(values.clock), ~np.isnan(values.number)
        shares: dict[Kind, float] = {
            "stamp" if (values.clock[dates] > 0).any() else "date": dates.sum(),
            "clock": (clocks & ~dates).sum(),
            "number": numbers.sum(),
        }
        kind = max(shares, key=shares.__getitem__)
        kind = kind if shares[kind] > dates.size / 3 else "other"
        if kind == "date" and lacks_year(values.date).sum() > dates.sum() / 2:
            kind = "date with no year"  # or a track such as 1/2, so it serves only where nothing else does
        words = meanings(name) if name != f"column {place + 1}" else frozenset()
        profiles.append(Profile(place, name, words, kind, texts, values.number[numbers]))
    return profiles


def locate(table: Table, given: str, flag: str) -> int:
    """The column that a flag names."""
    places = [place for place, name in enumerate(table.names) if plain(name) == plain(given)]
    if len({tuple(table.texts(place)) for place in places}) > 1:
        positions = " or ".join(str(place + 1) for place in places)
        raise InputError(f'Several columns are named "{given}", and they differ: give {flag} a position, {positions}.')
    if places:
        return places[0]
    if given.isdecimal() and 1 <= int(given) <= len(table.names):
        return int(given) - 1
    nearest = get_close_matches(given, table.names, n=1)
    cure = f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from {listed(table.names)}."
    raise InputError(f'{flag} names the column "{given}", which the log lacks. {cure}{encoding_hint(table)}')


def best(candidates: Sequence[Profile], what: str, flag: str, more: str = "") -> Profile:
    top = max(profile.rank for profile in candidates)
    best = [profile for profile in candidates if profile.rank == top]
    if any(profile.texts != best[0].texts for profile in best):
        listed = " or ".join(f'"{profile.name}" (column {profile.place + 1})' for profile in best[:_SHOWN])
        raise InputError(f"Either {listed} could be {what}: choose with {flag}, by name or position.{more}")
    return best[0]


def plain(name: str) -> str:
    return key(name.replace("_", " "))


def listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name[:40]}"' for name in names[:_SHOWN]) + (", …" if len(names) > _SHOWN else "")


def encoding_hint(table: Table) -> str:
    guess = table.guessed_encoding
    return f" The file was read as {guess}; if that is wrong, pass --encoding." if guess else ""
