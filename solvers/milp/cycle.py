"""A cycle of days, added to the model of departures: which of the daily slots run on each day.

in_slot:     runs[d, t]  ≤  departs[t]
one_a_day:   Σ runs[d, t] over the times  ≥  Σ departs[t] − 1
all_runs:    Σ runs[d, t]  =  total
closing:     runs[last day, last time]  =  1
             runs binary
"""

from collections.abc import Sequence
from typing import Any

from solvers.milp.algebra import Binary, Constraint, Param, Set, Var, quicksum
from solvers.milp.departures import Key


def state_runs(model: Any, times: Sequence[Key], slots: int, days: int, total: int) -> list[Any]:
    """Return `runs`, day after day."""
    model.days = Set(initialize=range(1, days + 1))
    model.total_runs = Param(initialize=total)
    model.runs = Var(model.days, times, domain=Binary)
    model.in_slot = Constraint(
        model.days, times, rule=lambda _, day, time: model.runs[day, time] <= model.departs[time]
    )
    model.one_a_day = Constraint(
        model.days, rule=lambda _, day: quicksum(model.runs[day, time] for time in times) >= slots - 1
    )
    model.all_runs = Constraint(expr=quicksum(model.runs.values()) == model.total_runs)
    model.closing = Constraint(expr=model.runs[days, times[-1]] == 1)
    return [model.runs[day, time] for day in model.days for time in times]
