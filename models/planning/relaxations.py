"""Lower bounds, and timetables worth trying, for the problems that have no proof. docs/method.md argues each."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from models.planning import floors
from models.planning.chains import day_chain
from models.planning.cycle_bound import cycle_bound
from models.planning.dispatch_bound import dispatch_bound
from models.yard.grid import Grid
from models.yard.problem import Problem
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.cyclic import bound_laps
from solvers.layers import cheapest_path, distances_to_end
from solvers.search import search


@dataclass(frozen=True)
class Relaxation:
    bound: float
    suggestions: list[Floats] = field(default_factory=list)


def relax(
    problem: Problem, grid: Grid, method: str, cutoff: float, budget: Budget, tolls: Floats | None = None
) -> Relaxation:
    """`cutoff` is the objective of some timetable. The bound stays valid when the budget ends."""
    if problem.horizon == "steady":
        return _steady(problem, grid, method, cutoff, budget, tolls)
    if problem.horizon == "day" and not problem.yard.dispatch:  # the quadratic measure
        outcome = search(*day_chain(problem, grid, method, tolls), problem.trains, budget)
        return Relaxation(outcome.bound, [grid.nodes[outcome.path[1:]]])

    # Whatever else happens, each car waits for the next slot.
    one_day = replace(problem, horizon="day", days=1, cancellations=0)
    waits = (
        floors.accumulation_floor(problem, grid) if problem.yard.dispatch else floors.queue_floor(one_day, grid).base
    )
    distances = distances_to_end(waits, problem.trains)
    bound = problem.days * float(distances[0][0]) + (spare_room_floor(problem) if problem.horizon == "day" else 0)
    suggestions = [grid.nodes[cheapest_path(waits, distances)[1:]]]
    with suppress(OutOfBudget):
        if problem.horizon == "day":
            tighter, path = dispatch_bound(problem, grid, cutoff, budget)
            bound, suggestions = max(bound, tighter), [grid.nodes[path[1:]], *suggestions]
        elif method == "exact" and not problem.yard.dispatch:
            bound = max(bound, cycle_bound(problem, grid, budget))
    return Relaxation(bound, suggestions)


def spare_room_floor(problem: Problem) -> float:
    """Over a day, each slot beyond the cars is empty, or is on a train that was cancelled for a fee."""
    per_slot = (
        min(problem.slot_cost, problem.fees[0] / problem.capacity) if problem.yard.dispatch else problem.slot_cost
    )
    return per_slot * max(problem.trains * problem.capacity - problem.arrivals.cars_per_day, 0)


def _steady(
    problem: Problem, grid: Grid, method: str, cutoff: float, budget: Budget, tolls: Floats | None
) -> Relaxation:
    if problem.yard.dispatch:
        floor = floors.flat_floor(floors.accumulation_floor(problem, grid), spare_room_floor(problem))
    else:
        floor = floors.queue_floor(problem, grid, method, tolls)
    laps = bound_laps(floor, problem.trains, cutoff * (1 + 1e-9), budget)
    return Relaxation(
        min(max(laps.bound, spare_room_floor(problem)), cutoff), [grid.times[path] for path in laps.paths]
    )
