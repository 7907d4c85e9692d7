"""Which event a time's heading speaks of, leaving aside whether it is planned or actual."""

import re
from dataclasses import dataclass
from typing import Self

from models.readers.runs.stated import DELAY_WORD
from models.readers.tables.column import Column
from models.readers.tables.headings import ARRIVING, TIME_WORDS, heading_words, meanings

_NO_EVENT = {"planned", "actual", "forecast", "date", "day", "departure", *ARRIVING, *TIME_WORDS}
_INITIALS = re.compile("(?P<status>[sea])t(?P<way>[ad])")  # STA, ETD, ATA and the like


@dataclass(frozen=True)
class Event:
    way: int
    """1 for an arrival, -1 for a departure, and 0 where the heading does not say."""
    is_actual: bool
    is_planned: bool
    others: frozenset[str]
    """The rest of its words, such as a station's name, in any language."""

    @classmethod
    def of(cls, column: Column) -> Self:
        found, others = set(column.words), set()
        for word in heading_words(column.heading):
            if initials := _INITIALS.fullmatch(word):
                found |= {{"s": "planned", "e": "forecast", "a": "actual"}[initials["status"]]}
                found |= {"arrival" if initials["way"] == "a" else "departure"}
            elif word != "in":  # the whole heading tells "time in" from "delay in minutes"
                found |= meanings(word)
                if word in ("utc", "gmt") or not (meanings(word) <= _NO_EVENT or DELAY_WORD.search(word)):
                    others.add(word)
        way = bool(found & ARRIVING) - ("departure" in found)
        return cls(way, "actual" in found, "planned" in found and "actual" not in found, frozenset(others))

    def likeness(self, planned: "Event") -> float:
        """How much the two headings speak of one event. One that names no way is more often an arrival."""
        ways = 2 * self.way * planned.way or min(self.way + planned.way, 0) / 2
        return ways + len(self.others & planned.others) - len(self.others ^ planned.others) / 2
