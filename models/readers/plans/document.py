"""The content of the yard file. A train has a key of its own only where it differs from its destination."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from models.readers.delays.result import Delays
from models.readers.plans.days import EVERY_DAY
from models.readers.plans.destinations import Destination
from models.readers.plans.train_plan import LeftOut, Link, Train, TrainPlan, cars_text, some, tidy
from models.yard.clock import format_clock
from models.yard.days import common_groups, format_days

Document = dict[str, Any]

_OF_ARRIVALS = ("processing_minutes", "delay_minutes", "dispersion")
_OF_WHOLE_YARDS = ("hump", "block_types", "dwell_target_hours", "assumptions")


@dataclass(frozen=True)
class Draft:
    """All that was read, and what became of it."""

    plan: TrainPlan
    destinations: Sequence[Destination]
    left_out: Sequence[LeftOut]
    delays: Delays | None
    links: Mapping[Train, list[Link]]


def yard_document(draft: Draft, given: Mapping[str, Any], assumptions: list[str]) -> Document:
    """`given` are the user's top-level keys."""
    plan, delays, keys = draft.plan, draft.delays, dict(given)
    inbound = sorted((train for train in plan.inbound.trains if train.cars), key=lambda train: train.time)
    outbound = [train for destination in draft.destinations for train in destination.trains]
    onward_days = [days for links in draft.links.values() for link in links for days in link.departures.values()]
    is_weekly = any(days != EVERY_DAY for days in (*onward_days, *(train.days for train in (*inbound, *outbound))))
    # In a week, a plain list of times is taken as three groups of days. Name the days so that it stays one.
    by_days = is_weekly and all(train.days == EVERY_DAY for train in outbound)
    capacities = Counter(destination.capacity for destination in draft.destinations)
    capacity = keys.pop("capacity", None) or capacities.most_common(1)[0][0]
    arrivals = {name: keys.pop(name) for name in _OF_ARRIVALS if name in keys}
    arrivals |= {"delay_minutes": delays.pooled} if delays and delays.pooled else {}
    top: Document = {"name": plan.name, **_note(draft.left_out), "capacity": capacity, "costs": {}, "horizon": "steady"}
    top |= ({"horizon": "week"} if is_weekly else {}) | keys
    sections = [_section(destination, capacity, draft.links, by_days) for destination in draft.destinations]
    assumed = {"assumptions": [*assumptions, *keys.get("assumptions", ())]}
    if plan.inbound.has_blocks or _needs_whole_yard(draft, {**keys, **arrivals}):
        # Where the cars have no block, they are of the one that bears their destination's name.
        entries = [_inbound(train, draft.destinations[0].name, delays) for train in inbound]
        spread = {"arrivals": {"dispersion": arrivals.pop("dispersion")}} if "dispersion" in arrivals else {}
        return {**top, **arrivals, **spread, **assumed, "inbound": entries, "destinations": sections}
    entries = [_inbound(train, None, delays) for train in inbound]
    if (dispersion := arrivals.pop("dispersion", 1)) != 1:
        entries = [{**entry, "variance": tidy(entry["cars"] * dispersion)} for entry in entries]
    only = {**sections[0], "arrivals": {**arrivals, "inbound": entries}}
    return {**top, **assumed, "destinations": [only]} if "shared" in top else {**top, **only, "name": top["name"]}


def _needs_whole_yard(draft: Draft, keys: Mapping[str, Any]) -> bool:
    """Whether a lone destination has something that only a whole yard's file can hold."""
    (destination,) = draft.destinations
    has_limits = any(train.limits for train in destination.trains)
    has_list = isinstance(keys.get("processing_minutes"), list)
    has_keys = any(name in keys for name in _OF_WHOLE_YARDS)
    return has_keys or has_list or has_limits or bool(draft.links) or destination.has_unlike_trains


def _note(left_out: Sequence[LeftOut]) -> dict[str, str]:
    parts = some([f"{part.what} ({cars_text(part.cars)}: {part.reason})" for part in left_out])
    return {"note": f"Not planned for: {parts}."} if left_out else {}


def _entry(train: Train) -> Document:
    return {**({"name": train.name} if train.name else {}), "time": format_clock(train.time)}


def _inbound(train: Train, default_block: str | None, delays: Delays | None) -> Document:
    """With no `default_block`, its cars are one count."""
    entry = _entry(train) | ({"days": format_days(train.days)} if train.days != EVERY_DAY else {})
    if default_block is None:
        entry["cars"] = tidy(train.cars)
    else:
        entry["blocks"] = {block or default_block: tidy(cars) for block, cars in train.blocks.items()}
    return entry | ({"delay_minutes": delays.own[train]} if delays and train in delays.own else {})


def _section(destination: Destination, capacity: int, links: Mapping[Train, list[Link]], by_days: bool) -> Document:
    trains = destination.trains
    section: Document = {"name": destination.name}
    section |= {"blocks": destination.blocks} if destination.blocks else {}
    section |= {"capacity": destination.capacity} if destination.capacity != capacity else {}
    limits = {train: _limits_and_links(train, links.get(train, [])) for train in trains}
    for name, value in limits[trains[0]].items() if trains else ():
        section |= {name: value} if all(limits[train].get(name) == value for train in trains) else {}
    entries = {}
    for train in trains:
        keys: Document = {"blocks": list(train.blocks)} if destination.takes_fewer(train) else {}
        keys |= {"fill": train.fill} if train.fill else {}
        keys |= {"capacity": train.capacity} if destination.room(train) != destination.capacity else {}
        keys |= {name: value for name, value in limits[train].items() if name not in section}
        entries[train] = _entry(train) | keys if train.name or keys else format_clock(train.time)
    return section | ({"timetable": _timetable(entries, by_days)} if trains else {})


def _limits_and_links(train: Train, links: list[Link]) -> Document:
    limits = {f"max_{figure}": tidy(most) for figure, most in train.limits.items()}
    return {**limits, **({"onward": list(map(_link, links))} if links else {})}


def _timetable(entries: Mapping[Train, Any], by_days: bool) -> list[Any] | dict[str, list[Any]]:
    if not by_days and all(train.days == EVERY_DAY for train in entries):
        return list(entries.values())
    groups = common_groups(format_days(train.days) for train in entries)
    return {group.name: [entries[train] for train in entries if group.days[0] in train.days] for group in groups}


def _link(link: Link) -> Document:
    by_days: dict[str, list[str]] = {}
    for time, days in sorted(link.departures.items()):
        by_days.setdefault(format_days(days), []).append(format_clock(time))
    minutes = list(map(tidy, link.minutes))
    return {
        **({"name": link.name} if link.name else {}),
        **({"share": link.share} if link.share != 1 else {}),
        "minutes": minutes if minutes[1:] else minutes[0],
        "departures": by_days[format_days(EVERY_DAY)] if list(by_days) == [format_days(EVERY_DAY)] else by_days,
    }
