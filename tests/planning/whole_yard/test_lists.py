"""The floors and the listing that the lists' bounds rest on, against all the timetables of small grids."""

from itertools import combinations
from math import inf

import numpy as np
import pytest

from models import solve_yard
from models.loss.objectives import Objective, objective
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import minimise
from models.planning.route import Route, route_of
from models.planning.whole_yard.destinations import own_problems
from models.planning.whole_yard.layout import Layout
from models.planning.whole_yard.lists import ListTuning, YardLists
from models.planning.whole_yard.timetable_list import TimetableList
from models.yard.holds import SharedRows
from models.yard.parsing import parse_yard
from solvers.budget import Budget
from tests.oracles import whole_yard as oracle


def layout_of(document):
    yard = parse_yard(document)
    return Layout.of(yard, own_problems(yard))


@pytest.mark.parametrize("horizon", ["steady", "day"])
@pytest.mark.parametrize("seed", range(10))
def test_floors_lie_under_losses_and_nothing_cheap_is_left_out(seed, horizon):
    layout = layout_of(oracle.random_yard(seed, horizon, most_trains=6))
    problem, grid = layout.destinations[0].problem, layout.destinations[0].grid
    method = ["exact", "mean", "normal"][seed % 3] if problem.yard.waiting == "left_behind" else "exact"
    shared = SharedRows.of(layout.yard.shared, [(problem.yard.name, grid.times + problem.origin)], 86_400)
    prices = 3 * np.random.default_rng(seed).random(shared.room.size)
    every, few = (TimetableList(Objective(problem, method), grid, shared, None, size) for size in (10_000, 4))
    for listed in (every, few):
        listed.extend(prices, Budget())

    paths = [path for path in combinations(range(grid.times.size), problem.trains) if grid.allows(np.array(path))]
    assert every.is_complete
    assert sorted(map(tuple, np.searchsorted(grid.times, every.ends))) == paths
    is_left_out = [row not in few.ends.tolist() for row in every.ends.tolist()]
    assert every.charges(prices)[is_left_out].min(initial=inf) >= few.unlisted * (1 - 1e-9)
    floors, rows = every.losses.copy(), np.arange(0, len(paths), max(len(paths) // 40, 1))
    losses = np.array([objective(problem, method, every.timetable(row)) for row in rows])
    assert (floors[rows] <= losses * (1 + 1e-9)).all()
    assert every.price(rows) == pytest.approx(losses, rel=1e-9)


@pytest.mark.parametrize("size", [2, 12])
@pytest.mark.parametrize(("seed", "horizon"), [(3, "steady"), (4, "steady"), (10, "day")])
def test_the_bound_holds_when_there_is_no_room_to_list(seed, horizon, size):
    yard = oracle.random_yard(seed, horizon)
    for destination in yard["destinations"]:
        destination["weights"] = {"accumulation": 0.9}
    layout, least = layout_of(yard), oracle.least_loss(yard)
    rival = solve_yard(
        yard | {"destinations": [entry | {"weights": {}} for entry in yard["destinations"]]}, methods=["exact"]
    )
    start = [solution.results["exact"].timetable for solution in rival.destinations.values()]
    grids = [place.grid for place in layout.destinations]
    found = YardLists(layout.problems, grids, layout.yard, "exact", ListTuning(size, rounds=2)).solve(Budget(), [start])
    alone = sum(min(oracle.losses(yard, destination, "exact")) for destination in yard["destinations"])
    assert alone * (1 - 1e-6) <= found.bound <= least * (1 + 1e-9) <= found.objective * (1 + 2e-9)
    assert layout.allows(found.timetables)


def test_many_small_destinations_go_by_lists_and_reach_the_optimum_of_cuts():
    destinations = [
        {"name": f"D{number}", "trains": 1 + number % 2, "arrivals": {"rates": [0.05, 0.3 + number / 50, 0.1]}}
        for number in range(11)
    ]
    yard = {"capacity": 8, "costs": {"empty_slot": 1}, "grid_minutes": 60, "destinations": destinations}
    yard["shared"] = [{"name": "line", "count": 1, "minutes": 60}]
    layout = layout_of(yard)
    by_cuts = Formulation(
        [Subproblem.of(place.problem, place.grid, Budget()) for place in layout.destinations], layout.yard
    )
    solution = solve_yard(yard, methods=["exact"])
    assert route_of(layout.problems, "exact", layout.yard) is Route.LISTS
    assert (solution.status, solution.loss) == ("optimal", pytest.approx(minimise(by_cuts, Budget()).objective))
