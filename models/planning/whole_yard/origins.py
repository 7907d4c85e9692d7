"""Closing trains hold resources too, so automatic origins under the horizon "day" are staggered."""

import numpy as np

from models.planning.whole_yard.feasibility import any_plan, no_plan, unpinned
from models.planning.whole_yard.layout import Destination, Layout
from models.yard.clock import DAY, to_seconds
from models.yard.holds import Holds, is_user
from solvers.arrays import Bools, Ints
from solvers.budget import Budget


def settle_origins(layout: Layout, budget: Budget) -> Layout:
    """The staggered origins if any plan fits them; otherwise they move to wherever one does."""
    staggered = stagger(layout)
    if any_plan(layout.yard, staggered.destinations, budget.share(0.5)).timetables:
        return staggered
    found = any_plan(layout.yard, list(map(unpinned, layout.destinations)), budget)
    if not found.timetables:
        raise no_plan(layout, found.is_impossible, budget)
    origins = {
        number: nearest_origin(layout, place, place.slots[np.isin(place.grid.times, timetable.times)])
        for number, (place, timetable) in enumerate(zip(layout.destinations, found.timetables, strict=True))
        if place.origin_is_free
    }
    return layout.with_origins(origins)


def stagger(layout: Layout) -> Layout:
    """Busiest first, each takes the slot nearest its own origin that the trains already placed leave free."""
    places = layout.destinations
    taken = [_fixed_slots(place) if place.origin_is_free else place.slots[place.pinned] for place in places]
    origins = {}
    for number in sorted(range(len(places)), key=lambda number: -places[number].problem.cars):
        place, fixed = places[number], taken[number]
        if place.origin_is_free and place.slots.size:
            usable = _free_slots(layout, taken, place) & _clear_of(layout, place, fixed)
            usable[fixed] = True
            candidates = place.slots[usable[place.slots]]
            origins[number] = nearest_origin(layout, place, candidates if candidates.size else place.slots)
            taken[number] = np.union1d(fixed, [origins[number]])
    return layout.with_origins(origins)


def nearest_origin(layout: Layout, place: Destination, slots: Ints) -> int:
    """On a tie the later slot wins, since it lies inside the lull."""
    ahead = (layout.clocks[slots] - place.problem.origin + DAY // 2) % DAY - DAY // 2
    return int(slots[np.lexsort((-ahead, np.abs(ahead)))[0]])


def _fixed_slots(place: Destination) -> Ints:
    return place.slots[np.isin(place.grid.times, place.grid.fixed)]


def _free_slots(layout: Layout, taken: list[Ints], place: Destination) -> Bools:
    """The slots in which the resources have room for one more of this destination's trains."""
    is_free = np.ones(layout.clocks.size, dtype=bool)
    for resource in layout.yard.shared:
        if is_user(resource, place.problem.yard.name):
            holds = Holds.at(to_seconds(resource.minutes), DAY, layout.clocks)
            users = [number for number, problem in enumerate(layout.problems) if is_user(resource, problem.yard.name)]
            room = resource.count - holds.laps * sum(layout.destinations[user].problem.trains for user in users)
            covers = holds.units(layout.clocks) > holds.laps
            in_use = covers[np.concatenate([taken[user] for user in users])].sum(axis=0)
            is_free &= ~covers[:, in_use >= room].any(axis=1)
    return is_free


def _clear_of(layout: Layout, place: Destination, fixed: Ints) -> Bools:
    """The slots in which the fixed departures leave room for one more train."""
    apart = np.abs((layout.clocks[:, None] - layout.clocks[fixed] + DAY // 2) % DAY - DAY // 2)
    clear: Bools = np.all(apart >= place.grid.headway, axis=1) & (fixed.size < place.problem.trains)
    return clear
