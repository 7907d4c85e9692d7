"""Headers that give a column to each hour, or to each date."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isnan
from typing import NamedTuple

from models.readers.tables.cells import is_value, parse_cell, parse_number
from models.readers.tables.headings import meanings
from models.readers.tables.times.written_clocks import plain_halves
from models.readers.tables.vocabulary import TOTAL_LABELS
from models.yard.clock import DAY, HOUR, MINUTE

_TIME = r"(\d\d?)(?:[:.h_]?([0-5]\d)(?::[0-5]\d)?)?"
_LABEL = re.compile(rf"(\D*){_TIME} ?([ap]m)?(?:(\D+){_TIME} ?([ap]m)?)?(\D*)")
_CLOCK_SIGN = re.compile(r"\d:\d\d|\d ?[ap]m?\b|noon|midnight")
_FEWEST = 3
_FEWEST_BARE = 13  # fewer plain numbers, counted from 0 or 1, may be months or tracks


@dataclass(frozen=True)
class Crosstab:
    role: str
    """What the headings give: "time" or "day"."""
    headings: dict[int, str]
    """By column, each as a cell of an ordinary log would have it."""
    ending: bool = False
    """Whether the headings as written gave the end of each interval. Those above give its start."""
    unread: Sequence[str] = ()
    """Other headings that may be hours too."""


class _Label(NamedTuple):
    start: int
    words: str = ""
    """Those round its numbers."""
    hours: int = 0
    """About how long a span is, and at least 1; 0 for a single time."""


def crosstab(header: Sequence[str], below: Sequence[Sequence[str]]) -> Crosstab | None:
    """None unless the row has such headings, no other value, and counts beneath them."""
    found = _hours(header) or _dates(header)
    if not found:
        return None
    others = [text for place, text in enumerate(header) if place not in found.headings and text not in found.unread]
    if any(is_value(text) and isnan(parse_number(text)) for text in others):
        return None
    cells = [text for row in below for place, text in enumerate(row) if place in found.headings and text.strip("-–—.")]
    if sum(not isnan(parse_number(text)) for text in cells) <= len(cells) / 2:
        return None
    # Where the rows themselves hold times (or dates), the table is an ordinary log and not a crosstab.
    part = {"day": 0, "time": 1}[found.role]
    return found if sum(any(parse_cell(text)[part] > 0 for text in row) for row in below) <= len(below) / 2 else None


def _dates(header: Sequence[str]) -> Crosstab | None:
    cells = {place: parse_cell(text) for place, text in enumerate(header)}
    dates = {place: header[place] for place, (day, clock, _, _) in cells.items() if day > 0 and not clock > 0}
    return Crosstab("day", dates) if len(set(dates.values())) == len(dates) >= _FEWEST else None


def _hours(header: Sequence[str]) -> Crosstab | None:
    """The largest family of headings that differ in their numbers alone, where those are different times of day."""
    families: dict[tuple[str, bool], dict[int, _Label]] = defaultdict(dict)
    for place, text in enumerate(header):
        if TOTAL_LABELS.isdisjoint(text.split()) and (label := _label(text.removesuffix(".0"))):
            families[label.words, label.hours > 0][place] = label
    if not families:
        return None
    words, is_span = max(families, key=lambda key: (len(families[key]), "departure" not in meanings(key[0])))
    starts, meant = _without_sums(families[words, is_span]), meanings(words)
    clocks = all(_CLOCK_SIGN.search(plain_halves(header[place])) for place in starts)
    times = _twice_round(list(starts.values()), clocks)
    said = clocks or bool(meant & {"hours", "ending"})
    bare = 24 if "unknown" in meant else _FEWEST_BARE if min(times) <= HOUR else 8
    enough = _FEWEST if clocks else 4 if is_span else 6 if said else bare
    latest = 2 * DAY if said else DAY
    if len(set(times)) < max(len(times), enough) or max(times) > latest or meant & {"id", "train", "day", "week"}:
        return None
    if not said and not is_span and any(time % (15 * MINUTE) for time in times):
        return None
    falls = [index for index, (earlier, later) in enumerate(pairwise(times), 1) if later < earlier]
    if len(falls) == 1 and times[-1] < times[0]:  # an operating day, which runs past midnight
        times[falls[0] :] = [time + DAY for time in times[falls[0] :]]
    step = min(later - earlier for earlier, later in pairwise(sorted(times)))
    ending = not is_span and ("ending" in meant or (min(times) == step and DAY <= max(times) <= DAY + HOUR))
    times = [(time - step) % (2 * DAY) for time in times] if ending else times
    headings = {place: f"{time // HOUR}:{time % HOUR // MINUTE:02}" for place, time in zip(starts, times, strict=True)}
    unread = [header[place] for family in families.values() for place in family if place not in starts]
    return Crosstab("time", headings, ending, unread)


def _without_sums(family: dict[int, _Label]) -> dict[int, int]:
    """The starts by column, but for spans such as 06-22 that take in others, and a "24h" after a day from 0."""
    starts = [label.start for label in family.values()]
    whole_day = DAY if (min(starts), max(starts)) == (0, DAY) else None

    def is_sum(label: _Label) -> bool:
        inside = {start for start in starts if 0 < start - label.start < label.hours * HOUR}
        return label.start == whole_day or (label.hours > 2 and len(inside) > 1)

    return {place: label.start for place, label in family.items() if not is_sum(label)}


def _twice_round(times: list[int], clocks: bool) -> list[int]:
    """A twelve-hour clock with no AM or PM. Plain numbers from 1 to 12 may be months."""
    morning, from_twelve = times[: len(times) // 2], times[0] == DAY // 2
    if morning * 2 != times or len(morning) < 12 or max(times) >= 13 * HOUR or not (clocks or from_twelve):
        return times
    morning = [time % (DAY // 2) if from_twelve else time for time in morning]
    return morning + [time + DAY // 2 for time in morning]


def _label(text: str) -> _Label | None:
    """
    >>> tuple(_label("hour_06")), tuple(_label("11:00-12:00PM"))
    ((21600, 'hour_', 0), (39600, '', 1))
    """
    day, clock, _, _ = parse_cell(text)
    # A spreadsheet's time may have lost its format.
    if 0 <= (number := parse_number(text)) < 1 and text[2:] not in ("15", "30", "45"):
        return _Label(round(number * DAY / MINUTE) * MINUTE)
    if text.startswith(("1899-", "1900-")) and isnan(day) and clock >= 0:
        return _Label(round(clock))
    plain = re.sub(r"(?<=\d[ap])\b", "m", plain_halves(text)).replace("noon", "12pm").replace("midnight", "12am")
    if not (match := _LABEL.fullmatch(plain)):
        return None
    before, hour, minute, half, joint, last_hour, _, last_half, after = match.groups()
    hours = int(hour)
    if half or last_half:
        crosses = not half and hours % 12 > int(last_hour) % 12  # 11-12 PM starts in the morning
        hours = hours % 12 + 12 * (((half or last_half) == "pm") != crosses)
    words = (before + re.sub("^(st|nd|rd|th)|s$", "", after)).strip()
    minutes = 0 if joint and minute == "01" else int(minute or 0)  # 06:01-07:00
    length = int(last_hour or hour) - int(hour)
    length = length % 12 if half or last_half else length + 24 * (length < 0)
    return _Label(hours * HOUR + minutes * MINUTE, words, max(length, bool(joint)))
