"""How each kind of table takes the vocabulary: which meanings it tells apart, and the words it uses differently."""

import re
from collections.abc import Mapping

from models.readers.tables.vocabulary import WORDS


class Glossary:
    """`meanings` gathers the vocabulary's meanings under those that a reader asks about; other words are unknown to it.
    `usage` overrules that for single words. With `has_names`, a heading may be the name of a block, such as Carson.
    """

    def __init__(self, meanings: Mapping[str, str], usage: Mapping[str, str], has_names: bool) -> None:
        words = {word: meanings[meaning] for meaning in meanings for word in WORDS[meaning].split()}
        words |= {word: meaning for meaning, listed in usage.items() for word in listed.split()}
        self.meaning = {word: meaning for word, meaning in words.items() if meaning != "unknown"}
        self.has_names = has_names
        # Short words turn up inside names by chance, though not those of Zugnr.
        shortest, also = (4, ["zug", "nr"]) if has_names else (3, [])
        parts = [word for word in self.meaning if len(word) >= shortest or not word.isascii()] + also
        self.parts = re.compile("|".join(sorted(parts, key=len, reverse=True)))
        """Finds the words of a compound."""


_ONLY_IN_PLANS = ("yard work", "running days", "loaded", "empty", "capacity", "total")

LOG = Glossary(
    {meaning: meaning for meaning in WORDS if meaning not in _ONLY_IN_PLANS}
    | {"exit": "departure", "timestamp": "time", "weekday": "week", "position": "id"}
    | {"block": "place", "destination": "place"},
    usage={"id": "block", "filler": "total"},
    has_names=False,
)

PLAN = Glossary(
    {meaning: meaning for meaning in ("time", "date", "week", "planned", "train", "block", "destination", "filler")}
    | {meaning: meaning for meaning in ("loaded", "empty", "capacity", "total")}
    | {"arrival": "inbound", "departure": "outbound", "hhmm": "time"}
    | dict.fromkeys(("actual", "yard work"), "elsewhere")  # a time, but not the train's planned one here
    | dict.fromkeys(("day", "weekday", "running days"), "days")
    | dict.fromkeys(("cars", "car", "count"), "cars")
    | dict.fromkeys(("id", "number", "name"), "id")
    | dict.fromkeys(("measure", "length", "position"), "measure"),
    usage={
        "inbound": "arrivals in incoming eta sta",
        "outbound": "out std",
        "elsewhere": "origin from von cut dwell processing",
        "time": "hour hours",
        "days": "operating",
        "week": "weekly",
        "train": "trains service zuge",
        "block": "tag richtung richtungs 方向",
        "destination": "to",
        "cars": "volume 车数",
        "measure": "minutes min row",
        "filler": "on for avg average mean daily yard carried",
        # In a plan these say nothing, and many may be a block's name or code.
        "unknown": "act ank ata cnt dag decimal del dia due elapsed excel interval kw m ms n nb nom nome period pos "
        "real received reel serial sim utc utf wtt 日 天 車 车",
    },
    has_names=True,
)

LOADING = Glossary(
    {"capacity": "limit", "length": "length", "cars": "cars", "car": "cars", "train": "filler", "filler": "filler"},
    usage={
        "limit": "limits allowed permitted zulassig zulassige grenz maxi maximale rating 制限 最大 上限",
        "length": "m metres meters ft feet longitud lunghezza lengte",
        "weight": "weight t tons tonnes tonnage gewicht last masse poids peso 重量",
        "fill": "fill filler fills filling overflow secondary optional 補充",
    },
    has_names=True,
)
"""For the outbound table's columns that say how a train may be loaded."""

ONWARD = Glossary(
    {meaning: meaning for meaning in ("arrival", "departure", "minutes", "hours", "train", "cars", "filler")}
    | dict.fromkeys(("day", "weekday", "running days"), "days")
    | {"count": "cars", "destination": "yard"},
    usage={
        "arrival": "eta arrivals ready",
        "onward": "onward connection connections connecting next there anschluss correspondance 接続",
        "journey": "journey transit travel run running duration fahrzeit dauer duree 所要",
        "processing": "processing sorting dwell transfer",
        "share": "share percent pct fraction proportion anteil part 割合",
        "yard": "yard station terminal hub to via bahnhof gare 駅",
    },
    has_names=True,
)
