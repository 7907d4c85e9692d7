"""A cycle run again and again, against the steady state and a plain simulation."""

from math import inf

import numpy as np
import pytest

from models import evaluate_yard
from models.loss.repeated_cycle import repeated_cycle_loss
from tests.oracles.small_yards import problem_of

YARD = {
    "capacity": 20,
    "arrivals": {"rates": [1, 2, 2, 1]},
    "costs": {"empty_slot": 3},
    "origin": "00:00",
    "timetable": ["12:00", "00:00"],
}


def repeated(**changes):
    problem = problem_of(YARD, **changes)
    return repeated_cycle_loss(problem, problem.current)


@pytest.mark.parametrize("waiting", ["left_behind", "full_train", "quadratic"])
@pytest.mark.parametrize("days", [1, 4])
def test_a_cycle_that_cancels_nothing_repeats_as_the_steady_state(days, waiting):
    steady = evaluate_yard(YARD | {"horizon": "steady", "waiting": waiting}).results["current"].loss
    assert repeated(horizon={"days": days}, waiting=waiting) == pytest.approx(days * steady, rel=1e-8)


def test_a_calendar_matches_a_simulation():
    calendar = {"capacity": 24, "horizon": {"days": 3}, "cancelled": [{"day": 2, "departure": "12:00"}]}
    random, cars, loss = np.random.default_rng(3), np.zeros(4000), np.zeros(4000)
    for cycle in range(60):
        for hour in range(72):
            new = random.poisson(YARD["arrivals"]["rates"][hour % 24 // 6], cars.size)
            cost, cars = cars + new / 2, cars + new
            if hour % 12 == 11 and hour != 35:
                cost, cars = cost + 3 * np.maximum(24 - cars, 0), np.maximum(cars - 24, 0)
            loss += cost * (cycle >= 20) / 40
    assert repeated(**calendar, opening_stock=9) == pytest.approx(loss.mean(), abs=4 * loss.std() / loss.size**0.5)


def test_with_no_spare_room_the_backlog_grows_unless_extra_trains_clear_it():
    full = {"capacity": 18, "horizon": {"days": 2}}
    assert repeated(**full) == inf
    assert repeated(**full, dispatch={"rule": "myopic", "cancel_cost": 20, "extra_costs": [30, 40]}) < inf


def test_a_huge_backlog_is_not_worked_out():
    assert repeated(capacity=18, arrivals={"rates": [1.49999]}, horizon={"days": 2}) is None
