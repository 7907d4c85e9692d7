"""From each destination's retiming to the model's limits on moves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from models.planning.convex.choices import Choices
from models.yard.today.retiming import Retiming
from solvers.milp.departures import Key
from solvers.milp.move_limits import Movable, TrainGroup, state_moves


def limit_moves(
    model: Any, subproblems: Sequence[Choices], keys: Sequence[Sequence[Key]], most: int | None, is_priced: bool
) -> None:
    """`most` counts every destination's trains. Unless `is_priced`, a move costs nothing."""
    rings, limits, costs = [], {}, dict[str, float]()
    for choices, times in zip(subproblems, keys, strict=True):
        if not (retiming := Retiming.of(choices.problem)).is_limited:
            continue
        destination = choices.problem.yard.name
        names = [" ".join(filter(None, [destination, retiming.when(train)])) for train in retiming.trains]
        for group in range(len(retiming.horizon.groups)):
            cells = np.flatnonzero(choices.groups == group)
            places = retiming.capped(most).places(group, choices.times[cells])
            trains = [Movable(names[number], *own) for number, own in zip(retiming.members(group), places, strict=True)]
            rings.append(TrainGroup([times[cell] for cell in cells.tolist()], trains))
        if retiming.max_moved is not None:
            limits[f"of {destination}"] = names, retiming.max_moved
        if retiming.cost_per_move and is_priced:
            costs |= dict.fromkeys(names, retiming.cost_per_move)
    if rings:
        everyone = [train.name for ring in rings for train in ring.trains]
        state_moves(model, rings, limits | ({} if most is None else {"in all": (everyone, most)}), costs)
