"""Limits on moving today's trains, added to the model of departures.

A group's times form a ring, which is unrolled so that a train may cross midnight. It is cut into stretches wherever a
window begins or ends, and on both sides of today's times, so the model does not grow with the grid. `gone[k, p]` is 1
if train k has left by the end of stretch p. It exists only inside the train's window: before, it is 0, and after, 1.

    left_once:     gone[k, p − 1]  ≤  gone[k, p]
    in_order:      gone[k + 1, p]  ≤  gone[k, p], round the ring;  ≤ gone[k, p − 1] where p is a single time
    placed:        Σ departs[t] over a stretch  =  Σ gone[k, p] − gone[k, p − 1] over the trains, and its laps p
    move:          moved[k]  =  1 − (gone[k, p] − gone[k, p − 1])  at today's time
    most_moved:    Σ moved[k] over a destination, or over the yard  ≤  its limit
    total:         … + Σ cost[k]·moved[k]
                   moved binary

Once `moved` is whole, all that is left limits differences of running totals, so it is the thing to branch on.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from solvers.milp.algebra import Binary, Constraint, Var, quicksum
from solvers.milp.departures import Key


@dataclass(frozen=True)
class Movable:
    """One of today's trains. Place p stands for the ring's time p mod n, a lap later for each n."""

    name: str
    first: int
    last: int
    """The places that it may take."""
    home: int | None
    """Today's place, unless no train may leave then."""


@dataclass(frozen=True)
class TrainGroup:
    """One group's times, and its trains, both in order."""

    times: Sequence[Key]
    trains: Sequence[Movable]

    def in_stretches(self) -> tuple[list[Sequence[Key]], list[Movable]]:
        """The stretches' times, and the trains with stretches for their places."""
        size = len(self.times)
        spans = [(own.first, own.last) for own in self.trains]
        spans += [(own.home, own.home) for own in self.trains if own.home is not None]
        starts = sorted({0, *(place % size for first, last in spans for place in (first, last + 1))}) if size else []

        def stretch(place: int) -> int:
            laps, cell = divmod(place, size) if size else (0, place)
            return laps * len(starts) + bisect_right(starts, cell) - 1

        trains = [
            Movable(own.name, stretch(own.first), stretch(own.last), None if own.home is None else stretch(own.home))
            for own in self.trains
        ]
        return [self.times[start:end] for start, end in pairwise([*starts, size])], trains


def state_moves(
    model: Any, rings: Sequence[TrainGroup], limits: Mapping[str, tuple[Sequence[str], int]], costs: Mapping[str, float]
) -> None:
    """A limit names some trains, and the most of them that may move. Only trains with a limit or a cost are counted."""
    stretched = [ring.in_stretches() for ring in rings]
    trains = {train.name: train for _, own in stretched for train in own}
    model.gone = Var([(k, p) for k, train in trains.items() for p in range(train.first, train.last)], bounds=(0, 1))
    model.moved = Var(list(dict.fromkeys([*costs, *(k for names, _ in limits.values() for k in names)])), domain=Binary)

    def gone(train: Movable, place: int) -> Any:
        return 0 if place < train.first else 1 if place >= train.last else model.gone[train.name, place]

    def leaves(train: Movable, place: int | None) -> Any:
        return 0 if place is None else gone(train, place) - gone(train, place - 1)

    left_once, in_order, placed = {}, {}, {}
    for stretches, own in stretched:
        size, takers = len(stretches), defaultdict(list)
        for number, train in enumerate(own):
            for place in range(train.first, train.last + 1):
                takers[place % size].append(leaves(train, place))
            for place in range(train.first + 1, train.last):
                left_once[train.name, place] = gone(train, place - 1) <= gone(train, place)
            before, lap = own[number - 1], size * (number == 0)
            for place in range(train.first, min(train.last, before.last - lap) + 1):
                is_single = len(stretches[place % size]) == 1
                in_order[train.name, place] = gone(train, place) <= gone(before, place + lap - is_single)
        for place, times in enumerate(stretches):
            placed[times[0]] = quicksum(model.departs[time] for time in times) == quicksum(takers[place])
            for time in () if takers[place] else times:
                model.departs[time].setub(0)

    _state(model, "left_once", left_once)
    _state(model, "in_order", in_order)
    _state(model, "placed", placed)
    _state(model, "move", {k: model.moved[k] == 1 - leaves(trains[k], trains[k].home) for k in model.moved})
    counts = {name: quicksum(model.moved[k] for k in names) <= most for name, (names, most) in limits.items()}
    _state(model, "most_moved", counts)
    model.total.expr += quicksum(cost * model.moved[k] for k, cost in costs.items())


def _state(model: Any, name: str, rows: Mapping[Any, Any]) -> None:
    """A row with no variable in it has already come to true or false."""
    kept = {key: Constraint.Infeasible if row is False else row for key, row in rows.items() if row is not True}
    model.add_component(name, Constraint(list(kept), rule=kept))
