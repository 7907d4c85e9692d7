"""From each destination's leeway to the model's limits on moves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from models.planning.convex.choices import Choices
from models.yard.today.leeway import Leeway
from solvers.milp.departures import Key
from solvers.milp.move_limits import Movable, TrainGroup, state_moves


def limit_moves(
    model: Any, lines: Sequence[Choices], keys: Sequence[Sequence[Key]], most: int | None, is_priced: bool
) -> None:
    """`most` counts every destination's trains. Unless `is_priced`, a move costs nothing."""
    rings, limits, costs = [], {}, dict[str, float]()
    for choices, times in zip(lines, keys, strict=True):
        if not (leeway := Leeway.of(choices.problem)).is_limited:
            continue
        destination = choices.problem.yard.name
        names = [" ".join(filter(None, [destination, leeway.when(train)])) for train in leeway.trains]
        for group in range(len(leeway.horizon.groups)):
            cells = np.flatnonzero(choices.groups == group)
            places = leeway.capped(most).places(group, choices.times[cells])
            trains = [Movable(names[number], *own) for number, own in zip(leeway.members(group), places, strict=True)]
            rings.append(TrainGroup([times[cell] for cell in cells.tolist()], trains))
        if leeway.max_moved is not None:
            limits[f"of {destination}"] = names, leeway.max_moved
        if leeway.cost_per_move and is_priced:
            costs |= dict.fromkeys(names, leeway.cost_per_move)
    if rings:
        everyone = [train.name for ring in rings for train in ring.trains]
        state_moves(model, rings, limits | ({} if most is None else {"in all": (everyone, most)}), costs)
