"""Groups of weekdays, as a yard file writes them: "mon-fri", "sat", "mon,wed,fri". Monday is day 0."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, zip_longest
from typing import Any, TypeVar

_Value = TypeVar("_Value")

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
EVERY_DAY = tuple(range(len(WEEKDAYS)))

_CURE = 'write days as "mon-fri", "sat" or "mon,wed,fri"'


@dataclass(frozen=True)
class DayGroup:
    """Days of a period that share one timetable."""

    name: str
    days: tuple[int, ...]
    """Ascending, counted from 0."""

    @classmethod
    def named(cls, text: str) -> "DayGroup":
        return cls(tidy_days(text), parse_days(text))

    @classmethod
    def of(cls, days: Iterable[int]) -> "DayGroup":
        return cls.named(format_days(days))

    @property
    def title(self) -> str:
        """As a heading: "Mon-Fri"."""
        return self.name.title()


def tidy_days(text: str) -> str:
    """The group as results name it: as it was written, in lower case and without spaces."""
    plain = re.sub(r"[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text).lower())
    return re.sub(r"\s*([,-])\s*", r"\1", plain.strip())


@lru_cache(maxsize=256)
def parse_days(text: str) -> tuple[int, ...]:
    """A range may run on through Sunday.

    >>> parse_days("Sat-Mon, wednesday")
    (0, 2, 5, 6)
    """
    days: set[int] = set()
    for part in tidy_days(text).split(","):
        ends = [_weekday(word) for word in part.split("-", 1)]
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days))


def format_days(days: Iterable[int]) -> str:
    """
    >>> format_days([0, 1, 2, 4, 6])
    'mon-wed,fri,sun'
    """
    stretches = groupby(enumerate(sorted(set(days))), key=lambda pair: pair[1] - pair[0])
    names = ([short_name(day).lower() for _, day in stretch] for _, stretch in stretches)
    return ",".join(own[0] if len(own) == 1 else f"{own[0]}-{own[-1]}" for own in names)


def short_name(day: int) -> str:
    return WEEKDAYS[day % 7][:3]


def on_day(value: _Value | Mapping[str, _Value], day: int) -> list[_Value]:
    """What a key holds for one day. A plain value holds on every day; an object, on those that it names."""
    if isinstance(value, Mapping):
        return [own for group, own in value.items() if day in parse_days(group)]
    return [value]


def times_by_group(entries: Sequence[str] | Mapping[str, Any]) -> Sequence[str] | Mapping[str, Any]:
    """A typed list in which each group's times follow its days, as a yard file writes it. Any other is left alone.

    >>> times_by_group(["mon", "wed=06:00", "18:00", "Sat 09:00"])
    {'mon,wed': ['06:00', '18:00'], 'sat': ['09:00']}
    """
    if isinstance(entries, Mapping) or not all(isinstance(entry, str) for entry in entries):
        return entries
    parts = [part.strip(" ,;=") for part in re.split(r"(\d[\d:.]*)", ",".join(entries))]
    if not parts[0] or len(parts) == 1:
        return entries
    by_group: dict[str, list[str]] = {}
    for days, time in zip_longest(parts[::2], parts[1::2]):
        if days:
            times = by_group.setdefault(tidy_days(days), [])
        times += filter(None, [time])
    return by_group


def common_groups(names: Iterable[str]) -> tuple[DayGroup, ...]:
    """The fewest groups that make up each of these, in order of their first days.

    >>> [group.name for group in common_groups(["sat,sun", "mon-fri", "fri"])]
    ['mon-thu', 'fri', 'sat,sun']
    """
    given = [DayGroup.named(name) for name in names]
    alike: dict[tuple[bool, ...], tuple[int, ...]] = {}
    for day in EVERY_DAY:
        if any(within := tuple(day in group.days for group in given)):
            alike[within] = (*alike.get(within, ()), day)
    return tuple(next((own for own in given if own.days == days), DayGroup.of(days)) for days in alike.values())


def _weekday(word: str) -> int:
    for day, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and name.lower().startswith(word):
            return day
    raise ValueError(_CURE)
