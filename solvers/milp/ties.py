"""Days that share a timetable, in a model that has a binary for every run of the week."""

from collections.abc import Sequence
from typing import Any

from solvers.milp.algebra import Constraint
from solvers.milp.departures import Key


def state_ties(model: Any, pairs: Sequence[tuple[Key, Key]]) -> None:
    """Each pair is a time, and the same on the first day of its group."""
    model.same_times = Constraint(range(len(pairs)))
    for number, (time, first) in enumerate(pairs):
        model.same_times[number] = model.departs[time] == model.departs[first]
