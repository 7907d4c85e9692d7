"""Where there is no proof, the search must still reach the enumerated optimum, and the bound stay just under it."""

import json
from itertools import pairwise
from pathlib import Path

import pytest

from models import InfeasibleError, solve_yard
from models.loss.batch.convexity import is_convex
from models.loss.objectives import objective
from models.planning.bounds.relaxation import relax
from models.planning.rules_of_thumb import spread_cancellations
from models.planning.search.calendars import better_calendar
from models.planning.search.heuristic import search_widely
from models.planning.search.tuning import SearchTuning
from models.yard.grid import Grid
from models.yard.timetable import Timetable
from solvers.budget import Budget
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import TWO_PEAKS, every_plan, problem_of, random_dispatch, random_yard

UNLISTED = SearchTuning(enumerates=False)  # as if there were too many timetables to list
KINDS = {
    "steady": lambda seed: {"horizon": "steady"},
    "steady full_train": lambda seed: {"horizon": "steady", "waiting": "full_train"},
    "optimal": lambda seed: {"dispatch": random_dispatch(seed, "optimal")},
    "optimal full_train": lambda seed: {"dispatch": random_dispatch(seed, "optimal", 60), "waiting": "full_train"},
    "myopic lead": lambda seed: {"dispatch": random_dispatch(seed, "myopic", 60)},
    "steady myopic": lambda seed: {"horizon": "steady", "dispatch": random_dispatch(seed, "myopic", 30 * (seed % 2))},
}


def check_search(kind, seed, method):
    yard = {**random_yard(seed, loads=(0.3, 0.6, 0.85), most_trains=3, grids=(150, 180)), **KINDS[kind](seed)}
    if not Oracle(yard).timetables(yard["trains"]):
        with pytest.raises(InfeasibleError):
            solve_yard(yard)
        yard |= {"min_headway_minutes": 0, "closed": [], "fixed": []}
    problem, timetables = problem_of(yard), Oracle(yard).timetables(yard["trains"])
    best = min(objective(problem, method, Timetable(times)) for times in timetables)
    listed = solve_yard(yard, methods=[method]).results[method]
    assert (listed.status, listed.objective) == ("optimal", pytest.approx(best, rel=1e-9, abs=1e-9))
    assert relax(problem, Grid.of(problem), method, 2 * best + 1, Budget()).bound <= best * (1 + 1e-8) + 1e-8
    found = search_widely(problem, Grid.of(problem), method, Budget(), tuning=UNLISTED)
    assert found.objective == pytest.approx(best, rel=1e-6, abs=1e-8)
    assert found.bound <= best * (1 + 1e-8) + 1e-8
    assert found.timetable.times in timetables
    assert found.status == ("optimal" if best - found.bound <= 1e-6 * max(best, 1) else "feasible")


@pytest.mark.parametrize(
    ("method", "least_share"),
    [
        ("normal", 0.91),
        ("mean", 0.97),
    ],
)
def test_an_approximations_bound_comes_near_the_enumerated_optimum(method, least_share):
    """The shares are those measured, rounded down: a bound that is valid but has gone slack fails here."""
    yard = {**TWO_PEAKS, "capacity": 16, "trains": 3, "grid_minutes": 180, "costs": {"empty_slot": 1}}
    yard["horizon"] = "steady"
    yard["arrivals"] = {"rates": [rate / 10 for rate in yard["arrivals"]["rates"]]}
    problem = problem_of(yard)
    best = min(objective(problem, method, Timetable(times)) for times in Oracle(yard).timetables(3))
    found = search_widely(problem, Grid.of(problem), method, Budget(), tuning=UNLISTED)
    assert (found.status, found.objective) == ("feasible", pytest.approx(best))
    assert least_share * best <= found.bound <= best * (1 + 1e-8)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_search_and_bound(kind, seed):
    check_search(kind, seed + 10 * len(kind), "exact")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["normal", "mean"])
def test_approximations_in_the_steady_state(method, seed):
    check_search("steady", seed, method)


@pytest.mark.parametrize("method", ["normal", "mean"])
def test_a_rival_to_a_proven_optimum_finds_what_its_full_search_does(method):
    yard = {**TWO_PEAKS, "horizon": "steady", "capacity": 16, "trains": 3, "grid_minutes": 60}
    yard["arrivals"] = {"rates": [rate / 10 for rate in yard["arrivals"]["rates"]]}
    alone, rival = (solve_yard(yard, methods=chosen).results[method] for chosen in ([method], ["exact", method]))
    assert rival.objective == pytest.approx(alone.objective)
    assert 0.7 * rival.objective < rival.bound < alone.bound <= alone.objective


def test_extra_trains_before_long_gaps_can_keep_up():
    rule = {"rule": "myopic", "cancel_cost": 100, "extra_costs": [400, 400]}
    yard = {"capacity": 50, "arrivals": {"rates": [10]}, "costs": {"empty_slot": 1}, "origin": "00:00", "trains": 4}
    yard |= {"horizon": "steady", "grid_minutes": 60, "dispatch": rule}
    hours = solve_yard(yard, methods=["exact"], time_limit=0.01).results["exact"].hours
    assert max(late - early for early, late in pairwise([hours[-1] - 24, *hours])) >= 400 / 50


def test_backward_passes_find_the_best_calendar_of_the_example():
    problem = problem_of(json.loads((Path(__file__).parents[3] / "data" / "cycle.json").read_text(encoding="utf-8")))
    times = (53100.0, 86400.0)
    calendars = (plan for plan in every_plan(problem, [times]) if plan.opening_stock == 0)
    start = Timetable(times, spread_cancellations(problem, slot=1), opening_stock=20)
    for _ in range(3):
        start = better_calendar(problem, Budget(), start)
    assert start == min(calendars, key=lambda plan: objective(problem, "exact", plan))


# By seed, the measured share of the loss that the bound reaches, rounded down: with the daily timetables listed, and
# without. Seed 9 has no useful bound, and a convex loss leaves the second to the cuts.
LISTED_SHARES = [0.99, 0.99, 0.99, 0.99, 0.99, 0.99, 0.54, 0.93, 0.99, 0, 0.40, 0.58, 0.99, 0.46]
UNLISTED_SHARES = [0.55, 0.49, 0.77, 0.34, 0, 0.75, 0.41, 0.50, 0.72, 0, 0.29, 0.58, 0.99, 0.46]


@pytest.mark.parametrize("seed", range(14))
def test_cycle(seed):
    yard = random_yard(seed, loads=(0.4, 0.65, 0.8), most_trains=3, grids=(360,))
    yard |= {"horizon": {"days": 3}, "trains": "auto", "closed": [], "fixed": [], "min_headway_minutes": 0}
    yard["waiting"] = ["left_behind", "left_behind", "full_train", "quadratic"][seed % 4]
    problem = problem_of(yard)
    best = min(
        objective(problem, "exact", plan) for plan in every_plan(problem, Oracle(yard).timetables(problem.trains))
    )
    result = solve_yard(yard, methods=["exact"]).results["exact"]
    assert result.loss <= best * (1 + 1e-6)  # lower only with a larger stock than was listed
    assert result.loss == pytest.approx(best) or result.opening_stock > 4 * problem.capacity
    assert result.status == ("optimal" if is_convex(problem) or seed in (0, 2, 4, 5, 8, 12) else "feasible")
    assert len(result.cancelled) == problem.cancellations
    for few, least_share in ((300, LISTED_SHARES[seed]), (0, UNLISTED_SHARES[seed] * (not is_convex(problem)))):
        tuning = SearchTuning(few_timetables=few)
        bound = relax(problem, Grid.of(problem), "exact", 2 * best + 1, Budget(), tuning=tuning).bound
        assert least_share * result.loss <= bound <= result.loss * (1 + 1e-8) + 1e-8
