"""Closing trains hold resources too, so automatic origins under the horizon "day" are staggered."""

import numpy as np

from models.planning.whole_yard.layout import Destination, Layout
from models.yard.clock import DAY
from solvers.arrays import Bools, Ints
from solvers.milp.pools import free_slots


def stagger(layout: Layout) -> Layout:
    """Busiest first, each takes the slot nearest its own origin that the trains already placed leave free."""
    places = layout.destinations
    taken = [_fixed_slots(place) if place.origin_is_free else place.slots[place.pinned] for place in places]
    origins = {}
    for number in sorted(range(len(places)), key=lambda number: -places[number].problem.cars):
        place, fixed = places[number], taken[number]
        if place.origin_is_free and place.slots.size:
            usable = free_slots(layout.pools, taken, number, layout.clocks.size) & _clear_of(layout, place, fixed)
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


def _clear_of(layout: Layout, place: Destination, fixed: Ints) -> Bools:
    """The slots in which the fixed departures leave room for one more train."""
    apart = np.abs((layout.clocks[:, None] - layout.clocks[fixed] + DAY // 2) % DAY - DAY // 2)
    clear: Bools = np.all(apart >= place.grid.headway, axis=1) & (fixed.size < place.problem.trains)
    return clear
