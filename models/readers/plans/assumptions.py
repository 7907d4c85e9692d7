"""What the tables did not say and the yard file has to, in sentences for whoever reads the report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from models.readers.plans.document import Draft
from models.readers.plans.onward import OnwardTable
from models.readers.plans.train_plan import Train, cars_text
from models.yard.clock import format_clock
from models.yard.errors import Notice, first_few

_NAMED = 5
_OF_WARNINGS = {
    "one_destination": "A table names no blocks, so any train is taken to carry any car.",
    "same_time": "Of two trains that leave for one destination at one time, the second is put a minute later.",
    "limit_unused": "The trains' limits on length or weight are left out, for want of the cars' own figures.",
    "counted_once": "Rows that repeat a train's cars are counted once.",
    "no_count": "A blank count in the inbound table is taken as no cars.",
}


def assumptions(
    draft: Draft, keys: Mapping[str, Any], onward: OnwardTable | None, notices: Sequence[Notice]
) -> list[str]:
    codes = {notice.code for notice in notices}
    warned = [sentence for code, sentence in _OF_WARNINGS.items() if code in codes]
    return [*_of_arrivals(draft, keys), *_of_departures(draft, keys), *(_of_links(onward) if onward else ()), *warned]


def _of_arrivals(draft: Draft, keys: Mapping[str, Any]) -> Iterator[str]:
    trains = [train for train in draft.plan.inbound.trains if train.cars]
    if not draft.delays and "delay_minutes" not in keys:
        yield "No delays were given, so every inbound train is taken to be on time."
    if draft.delays and draft.delays.pooled:
        rest = [train for train in trains if train not in draft.delays.own]
        which = f"{_names(rest)}, which take" if len(rest) < len(trains) else "any one train, so all take"
        yield f"The log has too few runs of {which} the delays of all its runs together."
    if "dispersion" not in keys:
        yield "The plan gives only mean cars, so each block's count is taken to vary as a Poisson count does."
    if "processing_minutes" not in keys:
        moment = "it is over the hump" if "hump" in keys else "it arrives"
        yield f"No processing time was given, so a car is taken to be ready as soon as {moment}."
    if "hump" not in keys:
        yield "No hump was given, so inbound trains are taken never to wait for one another."
    if draft.left_out:
        cars, parts = sum(part.cars for part in draft.left_out), [part.what for part in draft.left_out]
        yield f"The plan leaves out {cars_text(cars)} of the inbound table: {first_few(parts, _NAMED)}."


def _of_departures(draft: Draft, keys: Mapping[str, Any]) -> Iterator[str]:
    if not (outbound := draft.plan.outbound):
        yield f"No outbound table was given, so each block has trains of its own, of {cars_text(keys['capacity'])}."
    elif lacking := [train for train in outbound.trains if not train.capacity]:
        which = _names(lacking) if len(lacking) < len(outbound.trains) else "any train"
        if "capacity" in keys:
            yield f"The outbound table has no capacity for {which}, so {cars_text(keys['capacity'])} is assumed."


def _of_links(onward: OnwardTable) -> Iterator[str]:
    if onward.ready_on_arrival:
        yield "At the next yard, a car is taken to be ready for its onward train as soon as it arrives."
    if onward.from_cars:
        yield "The cars of each onward link are taken as a fixed share of their train's usual load."


def _names(trains: Sequence[Train]) -> str:
    return first_few(list(dict.fromkeys(train.name or format_clock(train.time) for train in trains)), _NAMED)
