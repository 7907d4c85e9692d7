"""Solving with late inbound trains: the search against enumeration, and the bound against the true optimum."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from models import evaluate_yard, solve_yard
from models.loss.batch.convexity import batch_loss
from models.loss.sample_paths.search import search_losses
from models.planning.route import checked_grid, optimise
from models.results.sampled import final_verdict
from models.results.status import Status
from models.yard.clock import DAY, HOUR
from models.yard.timetable import Timetable
from models.yard.traffic.sampling import Sampling
from solvers.budget import Budget
from tests.oracles.late_trains import DELAYS, known_loss, late_yard
from tests.oracles.small_yards import problem_of

TWO_TRAINS = [(240, 9), (600, 7), (900, 8)]


def small_yard(**changes):
    """Two trains a day on a three-hour grid."""
    yard = late_yard([-200, -60, 0, 70, 250], TWO_TRAINS, capacity=15, grid_minutes=180)
    del yard["timetable"]
    return {**yard, "trains": 2, **changes}


def every_timetable(problem):
    rows = np.array(list(combinations(checked_grid(problem).times, problem.trains)))
    return rows if problem.horizon.repeats else rows[rows[:, -1] == DAY]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"horizon": "day", "trains": 3},
        {"waiting": "quadratic", "trains": 3},
        {"waiting": "full_train", "weights": {"left_behind": 2}},
        {"weights": {"accumulation": 0.2}},
    ],
)
def test_the_search_finds_the_best_for_its_own_days(changes):
    problem = replace(problem_of(small_yard(grid_minutes=120, **changes)), sampling=Sampling(search_days=256))
    plan = optimise(problem, checked_grid(problem), "exact", Budget())
    least = batch_loss(problem, Budget())(every_timetable(problem), 0)[0].min()
    assert plan.objective == pytest.approx(least)
    assert plan.bound <= least * (1 + 1e-9)
    assert (plan.status == Status.OPTIMAL) == ("accumulation" not in changes.get("weights", ()))


def test_the_bound_lies_under_the_true_optimum_95_times_in_100():
    problem = problem_of(yard := small_yard())
    rows = every_timetable(problem)
    best = min(known_loss(yard, row / HOUR, days=30) for row in rows[np.argsort(search_losses(problem, rows))[:5]])
    bounds = []
    for seed in range(150):
        own = replace(problem, sampling=Sampling(seed, search_days=1024))
        losses = search_losses(own, rows)
        plan = [(own, Timetable(tuple(rows[losses.argmin()])))]
        bounds.append(final_verdict(plan, Status.OPTIMAL, np.inf, losses.min(), None)[1])
    assert 0.92 <= np.mean(np.array(bounds) <= best) < 1
    assert np.mean(bounds) > 0.97 * best


@pytest.fixture(scope="module")
def solved():
    return solve_yard(late_yard(min_headway_minutes=30), methods=["exact", "refined", "punctual", "current"])


def test_the_result_is_sampled_and_its_interval_holds_its_true_loss(solved):
    best = solved.results["exact"]
    low, high = best.loss_interval
    assert best.status == Status.SAMPLED
    assert best.bound <= low < known_loss(late_yard(), best.hours) < high < 1.003 * 686.6
    assert best.gap < 0.01
    assert "optimal" not in json.dumps(solved.to_dict())
    assert list(solved.omitted) == ["refined"]


def test_evaluate_gives_the_same_figure_as_solve(solved):
    best = solved.results["exact"]
    assert evaluate_yard(late_yard(), best.departures).results["current"].loss_interval == best.loss_interval


def test_a_regret_has_its_own_interval(solved):
    low, high = solved.results["current"].regret_interval
    hours = [solved.results[method].hours for method in ("current", "exact")]
    assert low < known_loss(late_yard(), hours[0]) - known_loss(late_yard(), hours[1]) < high


def test_the_punctual_plan_claims_what_it_would_lose_on_time(solved):
    punctual, on_time = (
        solved.results["punctual"],
        solve_yard(late_yard(None, min_headway_minutes=30), methods=["exact"]),
    )
    assert punctual.departures == on_time.results["exact"].departures
    assert punctual.objective == pytest.approx(on_time.results["exact"].loss)
    assert punctual.loss == pytest.approx(known_loss(late_yard(), punctual.hours), rel=0.003)


def test_connections_at_risk(solved):
    """The 05:30 train is ready at 07:30, and three of its thirteen delays pass 30 minutes."""
    worst, *others = solved.results["current"].connections
    assert (worst.due, worst.departure, worst.slack_minutes, worst.cars) == ("19:30", "21:30", 0, 28)
    assert (worst.miss_chance, worst.next_departure) == (pytest.approx(5 / 13), "00:00")
    found = {(own.due, own.departure): (own.slack_minutes, round(13 * own.miss_chance)) for own in others}
    assert found == {("12:30", "15:00"): (30, 3), ("05:30", "08:00"): (30, 3), ("21:00", "00:00"): (60, 2)}


def test_a_train_that_is_usually_late_shows_the_departure_that_it_usually_makes():
    yard = late_yard([0, 50, 60, 70, 200], [(360, 10)], timetable=["08:10", "09:30", "20:00"])
    found = evaluate_yard(yard).results["current"].connections
    assert [(own.departure, own.miss_chance) for own in found] == [("08:10", 0.8), ("09:30", 0.2)]


def test_each_count_tried_is_sampled():
    solution = solve_yard(small_yard(trains="cheapest", costs={"empty_slot": 1, "train_run": 10}), methods=["exact"])
    chosen = next(count for count in solution.train_counts if count.trains == solution.trains)
    assert {count.status for count in solution.train_counts} == {Status.SAMPLED}
    assert chosen.loss_interval == solution.results["exact"].loss_interval
    assert chosen.total == min(count.total for count in solution.train_counts)


def test_a_whole_yard_is_sampled_throughout():
    """One destination has no late train, yet its part of the plan was chosen with the others'."""
    inbound = [{"time": time, "blocks": {"A": 8, "B": 9}} for time in ("04:00", "15:00")]
    punctual = {"name": "C", "arrivals": {"rates": [0.7]}}
    yard = {
        **{"capacity": 15, "costs": {"empty_slot": 5}, "grid_minutes": 120, "trains": 2, "delay_minutes": DELAYS},
        **{"inbound": inbound, "destinations": [{"name": "A"}, {"name": "B"}, punctual]},
        "shared": [{"name": "track", "count": 1, "minutes": 120}],
    }
    solution = solve_yard(yard)
    parts = [own.results["exact"] for own in solution.destinations.values()]
    low, high = solution.loss_interval
    assert solution.status == Status.SAMPLED
    assert "optimal" not in json.dumps(solution.to_dict())
    assert not solution.alone_is_proven
    assert solution.bound <= low < sum(part.loss for part in parts) < high
    assert [part.loss_interval is None for part in parts] == [False, False, True]
    assert solution.sharing_cost > 1
    assert solution.plans["punctual"].objective < solution.loss < solution.plans["punctual"].loss


def tight_warnings(yard):
    return [notice.message for notice in evaluate_yard(yard).warnings if notice.code == "tight_connection"]


def test_a_tight_connection_is_named_with_its_cure():
    yard = late_yard(None)
    yard["arrivals"]["inbound"][5]["name"] = "407"
    (message,) = tight_warnings(yard)
    assert "407 due at 19:30 for the 21:30 departure" in message
    assert "delay_minutes" in message
    later = evaluate_yard(late_yard([5])).results["current"].loss
    assert f"would lose {later:,.1f}" in message


@pytest.mark.parametrize(
    "yard",
    [
        late_yard(None, timetable=["00:00", "08:00", "15:00", "21:35"]),
        late_yard(None, [(360, 0.1), (600, 40)], timetable=["08:00", "15:00"]),
        late_yard([0]),
    ],
    ids=["five minutes of slack", "hardly a car at stake", "said to be punctual"],
)
def test_no_tight_connection(yard):
    assert not tight_warnings(yard)


@pytest.mark.parametrize(("horizon", "count"), [("day", 2), ("steady", 11)])
def test_a_whole_yards_punctual_plan_needs_no_other_to_start_from(horizon, count):
    names = [f"D{number}" for number in range(count)]
    yard = {
        "capacity": 10,
        "costs": {"empty_slot": 1},
        "horizon": horizon,
        "origin": "12:00",
        "grid_minutes": 120,
        "inbound": [{"time": "07:10", "delay_minutes": [0, 90], "blocks": dict.fromkeys(names, 3)}],
        "destinations": [{"name": name, "trains": 1} for name in names],
        "shared": [{"name": "line", "count": 2, "minutes": 60}],
    }
    on_time = {**yard, "inbound": [{**yard["inbound"][0], "delay_minutes": None}]}
    claimed = solve_yard(yard, methods=["punctual"]).plans["punctual"].objective
    assert claimed == pytest.approx(solve_yard(on_time, methods=["exact"]).loss)
