"""Limits on moving today's trains, added to the model of departures.

A group's times form a ring, which is unrolled so that a train may cross midnight. `gone[k, p]` is 1 if train k has
left by place p. It exists only inside the train's window: before that it is 0, and at the window's end 1.

    left_once:     gone[k, p − 1]  ≤  gone[k, p]
    in_order:      gone[k + 1, p]  ≤  gone[k, p − 1]            round the ring
    placed:        departs[t]  =  Σ gone[k, p] − gone[k, p − 1]  over the trains, and the places p of time t
    move:          moved[k]  =  1 − (gone[k, p] − gone[k, p − 1])  at today's place
    most_moved:    Σ moved[k] over a destination, or over the yard  ≤  its limit
    total:         … + Σ cost[k]·moved[k]

Neither needs to be binary: with `departs` whole, `gone` is a mixture of whole matchings, and the one that moves fewest
will do. So a linear programme can tell whether a timetable is allowed. But `moved` is the thing to branch on, since
once it is whole all that is left limits differences of running totals.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from solvers.milp.algebra import Constraint, Var, quicksum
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
class Ring:
    """One group's times, and its trains, both in order."""

    times: Sequence[Key]
    trains: Sequence[Movable]


def state_moves(
    model: Any, rings: Sequence[Ring], limits: Mapping[str, tuple[Sequence[str], int]], costs: Mapping[str, float]
) -> None:
    """A limit names some trains, and the most of them that may move. Only trains with a limit or a cost are counted."""
    trains = {train.name: train for ring in rings for train in ring.trains}
    model.gone = Var([(k, p) for k, train in trains.items() for p in range(train.first, train.last)], bounds=(0, 1))
    model.moved = Var(list(dict.fromkeys([*costs, *(k for names, _ in limits.values() for k in names)])), bounds=(0, 1))

    def gone(train: Movable, place: int) -> Any:
        return 0 if place < train.first else 1 if place >= train.last else model.gone[train.name, place]

    def leaves(train: Movable, place: int | None) -> Any:
        return 0 if place is None else gone(train, place) - gone(train, place - 1)

    left_once, in_order, placed = {}, {}, {}
    for ring in rings:
        size, takers = len(ring.times), defaultdict(list)
        for number, train in enumerate(ring.trains):
            for place in range(train.first, train.last + 1):
                takers[place % size].append(leaves(train, place))
            for place in range(train.first + 1, train.last):
                left_once[train.name, place] = gone(train, place - 1) <= gone(train, place)
            before, lap = ring.trains[number - 1], size * (number == 0)
            for place in range(train.first, min(train.last, before.last - lap) + 1):
                in_order[train.name, place] = gone(train, place) <= gone(before, place + lap - 1)
        for cell, time in enumerate(ring.times):
            placed[time] = model.departs[time] == quicksum(takers[cell])
            if not takers[cell]:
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
