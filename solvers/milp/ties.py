"""Days that share a timetable, in a model that has a binary for every run of the week.

same_times:  departs[t]  =  departs[t on the first day of its group]
set_trains:  Σ departs[t] over one day  =  its count, where that is not left open
"""

from collections.abc import Sequence
from typing import Any

from solvers.milp.algebra import Constraint, quicksum
from solvers.milp.departures import Key


def state_ties(model: Any, pairs: Sequence[tuple[Key, Key]], days: Sequence[tuple[Sequence[Key], int]]) -> None:
    model.same_times = Constraint(range(len(pairs)))
    for number, (time, first) in enumerate(pairs):
        model.same_times[number] = model.departs[time] == model.departs[first]
    model.set_trains = Constraint(range(len(days)))
    for number, (times, count) in enumerate(days):
        if times:
            model.set_trains[number] = quicksum(model.departs[time] for time in times) == count
