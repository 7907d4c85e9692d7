"""Faults in the keys of a real yard that show only once the whole file has been read."""

from collections.abc import Iterator

from models.yard.errors import first_few
from models.yard.spec import EVERY_BLOCK, YARD_CHANGES, Departure, WholeYard, Yard
from models.yard.spec.faults import show, suggest
from models.yard.traffic.blocks import blocks_carried, own_cars_block

_NAMED = 4


def lone_destination_faults(yard: Yard) -> Iterator[str]:
    if yard.timetable == ():
        yield "timetable is []: list at least 1."
    for key in [*yard.real_keys, *_yard_changes(yard)][:1]:
        yield f'{key} is for a whole yard: list this one under "destinations". One destination is enough.'


def real_yard_faults(yard: WholeYard) -> Iterator[str]:
    for index, destination in enumerate(yard.destinations):
        for key in _yard_changes(destination):
            yield f"destinations[{index}].{key} is set: it counts for the whole yard. Move it to the top."
    if not yard.is_real:
        return
    yield from _not_built(yard)
    known = list(dict.fromkeys(block for destination in yard.destinations for block in blocks_carried(destination)))
    brought = [block for train in yard.inbound for block in train.blocks]
    for block in yard.block_types.keys() - {EVERY_BLOCK, *known, *brought}:
        yield f"block_types has {show(block)}, which is no block of this yard. {suggest(block, known)}"
    for destination in yard.destinations:
        yield from _train_faults(yard, destination, known, brought)
    yield from _uncarried(yard)
    if yard.changes and isinstance(yard.changes.inbound, tuple):
        names = [train.name for train in yard.inbound if train.name]
        for name in set(yard.changes.inbound).difference(names):
            cure = suggest(name, names) if names else 'Give the inbound trains names, or write "inbound": true.'
            yield f"changes.inbound has {show(name)}, which is no inbound train of the top level. {cure}"


def _yard_changes(yard: Yard) -> list[str]:
    return [f"changes.{key}" for key in YARD_CHANGES[1:] if yard.changes and getattr(yard.changes, key)]


def _not_built(yard: WholeYard) -> Iterator[str]:
    key = yard.real_keys[0]
    if yard.horizon != "steady" and not yard.destinations[0].week:
        yield f'{key} needs a plan that repeats: set "horizon" to "steady" or "week".'
    for destination in yard.destinations:
        if destination.waiting != "left_behind":
            yield f'{key} with waiting "{destination.waiting}" is not built: use waiting "left_behind".'
        if destination.trains_per_week:
            yield f'{key} with trains_per_week is not built: give {show(destination.name)} "trains" by group of days.'


def _train_faults(yard: WholeYard, destination: Yard, known: list[str], brought: list[str]) -> Iterator[str]:
    for entry in destination.entries or [Departure.model_construct(time="")]:
        train = " ".join(filter(None, [entry.name or entry.time, f"for {destination.name}"]))
        train = f"The train {train}" if entry.time else f"A train {train}"
        own = blocks_carried(destination, entry)
        for block in (*own, *entry.fill):
            if block not in known:
                cure = 'Add it to the "blocks" of one.' if block in brought else suggest(block, known)
                yield f"{train} carries {show(block)}, which no destination has. {cure}"
        if both := [block for block in entry.fill if block in own]:
            yield f"{train} has {show(both[0])} among its own blocks and as fill: keep it in one of the two."
        for figure in ("length", "weight"):
            limit = getattr(entry, f"max_{figure}") or getattr(destination, f"max_{figure}")
            lacking = [block for block in (*own, *entry.fill) if yard.car_figure(block, figure) is None]
            if limit and lacking:
                yield (
                    f"{train} has a max_{figure}, but no {figure} is given for a car of {first_few(lacking, _NAMED)}. "
                    f'Add it in block_types, as {{"{EVERY_BLOCK}": {{"{figure}": N}}}} for every block, or remove the '
                    "limit."
                )
        links = destination.onward if entry.onward is None else entry.onward
        if not destination.week and any(isinstance(link.departures, dict) for link in links):
            yield f'{train} has onward departures by weekday: set "horizon": "week", or write one list for all days.'


def _uncarried(yard: WholeYard) -> Iterator[str]:
    carried: set[str] = set()
    for destination in yard.destinations:
        carried.update(blocks_carried(destination) if not destination.entries and not destination.runs_no_train else ())
        for entry in destination.entries:
            carried.update(blocks_carried(destination, entry), entry.fill)
    with_cars = {block for train in yard.inbound for block, cars in train.blocks.items() if cars}
    for destination in yard.destinations:
        has_cars = with_cars | {own_cars_block(destination)}
        if stranded := [block for block in blocks_carried(destination) if block in has_cars - carried]:
            cause = f"No train of {destination.name}" if destination.entries else f"{destination.name} has no train"
            yield (
                f"{cause}, and no other{', ' if destination.entries else ' '}carries "
                f"{first_few(list(map(show, stranded)), _NAMED)}, so those cars would never leave. Put each in the "
                '"blocks" or the "fill" of a train, or take it off its destination.'
            )
