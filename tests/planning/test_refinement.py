"""Refinement off the grid, and the timetables that need no optimiser."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from models import evaluate_yard, solve_yard
from models.loss.evaluator import evaluate
from models.loss.gradient import loss_gradient
from models.yard.timetable import Timetable
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import GIVEN, RATES, TWO_PEAKS, problem_of, random_dispatch, random_yard

OFF_THE_HOUR = Timetable(tuple(3600 * hour for hour in (5.3, 7.1, 9.4, 13.7, 16.2, 17.5, 19.9, 24)))


@pytest.mark.parametrize(
    ("changes", "timetable"),
    [
        ({}, OFF_THE_HOUR),
        ({"weights": {"accumulation": 0.2, "left_behind": 3}}, OFF_THE_HOUR),
        (
            {"arrivals": {"rates": RATES, "dispersion": 6, "inbound": [{"time": "08:00", "cars": 20, "variance": 5}]}},
            OFF_THE_HOUR,
        ),
        ({"horizon": {"days": 3}}, replace(OFF_THE_HOUR, cancelled=((0, 7), (1, 2)), opening_stock=9)),
    ],
)
def test_gradient_matches_differences(changes, timetable):
    problem, times = problem_of(TWO_PEAKS, **changes), np.array(timetable.times)
    gradient = loss_gradient(problem, evaluate(problem, timetable), problem.arrivals.rate(times))
    for step, slope in zip(np.eye(times.size)[:-1], gradient, strict=False):
        later, earlier = (
            evaluate(problem, replace(timetable, times=tuple(times + way * step))).loss for way in (1, -1)
        )
        assert slope == pytest.approx((later - earlier) / 2, rel=1e-5, abs=1e-8)


def test_refinement_reaches_the_continuous_optimum():
    results = solve_yard({**TWO_PEAKS, "grid_minutes": 30}, methods=["exact", "refined"]).results
    problem = problem_of(TWO_PEAKS)
    peer = minimize(
        lambda hours: evaluate(problem, Timetable((*(3600 * hours), 86400))).loss,
        results["refined"].hours[:-1],
        method="Nelder-Mead",
        options={"maxfev": 600, "initial_simplex": results["refined"].hours[:-1] + 0.05 * np.eye(9, 8)},
    )
    assert results["refined"].loss <= peer.fun * (1 + 1e-6)
    assert results["refined"].loss < 761.620313 < results["exact"].loss  # the proven optimum on a 1-minute grid


@pytest.mark.parametrize("seed", range(30))
def test_refinement_is_never_worse_and_keeps_the_limits(seed):
    changes = [
        {},
        {},
        {"horizon": "steady"},
        {"dispatch": random_dispatch(seed, "myopic", 30)},
        {"waiting": "quadratic"},
    ]
    yard = {**random_yard(seed, loads=(0.5, 0.85), most_trains=3, grids=(170,)), **changes[seed % 5]}
    oracle = Oracle(yard)
    if oracle.timetables(yard["trains"]):
        results = solve_yard(yard, methods=["exact", "refined"]).results
        refined = results["refined"]
        assert refined.loss <= results["exact"].loss
        assert oracle.is_allowed([round(3600 * hour) for hour in refined.hours])
        assert np.diff(refined.hours, prepend=refined.hours[-1] - 24).min() >= 1 / 60 - 1e-12
        assert evaluate_yard(yard, refined.departures).results["current"].loss == pytest.approx(refined.loss, rel=1e-12)


def test_a_move_of_more_than_one_step_is_reported():
    yard = {**TWO_PEAKS, "trains": 8, "weights": {"accumulation": 0}, "grid_minutes": 10}
    assert "refined_moved" in [warning.code for warning in solve_yard(yard, methods=["exact", "refined"]).warnings]


def test_rules_of_thumb():
    yard = {**GIVEN, "closed": [{"from": "02:00", "to": "02:50"}]}
    results = solve_yard(yard, methods=["equal_interval", "equal_load"]).results
    assert results["equal_interval"].hours == pytest.approx(np.arange(1, 10) * 24 / 9)
    assert results["equal_interval"].breaks_limits == ("02:40 is inside the closed window 02:00 to 02:50",)
    cars = np.interp(results["equal_load"].hours, np.arange(25), np.cumsum([0, *RATES]))
    assert cars == pytest.approx(np.arange(1, 10) * 400 / 9)


def test_equal_load_separates_trains_that_one_inbound_train_fills():
    yard = {**TWO_PEAKS, "trains": 4, "arrivals": {"inbound": [{"time": "09:00", "cars": 150}]}}
    assert solve_yard(yard, methods=["equal_load"]).results["equal_load"].departures == (
        "09:00",
        "09:01",
        "09:02",
        "00:00",
    )
