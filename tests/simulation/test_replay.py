"""Replays against hand counts and a plain queue of single cars."""

from collections import deque

import numpy as np
import pytest

from models.loss.evaluator import evaluate
from models.simulation.cars import RandomCars
from models.simulation.chance import chance_ranges
from models.simulation.replay import Record, replay_record
from models.validation.destination import Entrant, check_on_record
from models.yard.clock import DAY, HOUR
from models.yard.errors import InputError
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.traffic.log import ArrivalLog
from solvers.budget import Budget

FEES = {"cancel_cost": 3, "extra_costs": [9, 14]}


def problem_of(**keys):
    yard = {"capacity": 10, "costs": {"empty_slot": 5}, "origin": "00:00", "timetable": ["12:00", "00:00"]}
    return resolve(parse_yard(yard | {"arrivals": {"rates": [0.6]}} | keys))


def record_of(days, *rows):
    """Rows are (hours after the first midnight, cars)."""
    hours, cars = np.array(rows, dtype=int).reshape(-1, 2).T
    return Record(hours * HOUR, cars, days)


def random_record(problem, days, seed=0):
    times = RandomCars(problem.arrivals, seed).draw(days)
    return Record(times, np.ones(times.size, dtype=int), days)


def replayed(problem, record):
    return replay_record(problem, {"it": problem.current}, record).observations["it"]


def check(problem, record):
    evidence = check_on_record(problem, {"it": Entrant(problem, problem.current)}, record, seed=0, budget=Budget())
    return evidence.results["it"], [notice.code for notice in evidence.warnings]


def test_a_record_counted_by_hand():
    seen = replayed(problem_of(), record_of(2, (0, 2), (20, 13), (47, 25)))
    # 2 cars make the first midnight's train. 10 leave at hour 24 and 3 at 36. The last 25 leave at 48, 60 and 72.
    waiting = 13 * 4 + 3 * 12 + 25 + 15 * 12 + 5 * 12
    assert (seen.cars, seen.left_at_end) == (40, 25)
    assert seen.mean_wait.value == pytest.approx(waiting / 40)
    assert seen.loss.value == pytest.approx((waiting + 5 * (8 + 10 + 0 + 7)) / 2)
    assert seen.loss.interval is None


def test_waiting_starts_after_processing():
    problem = problem_of(arrivals={"rates": [0.6], "processing_minutes": 120})
    assert replayed(problem, record_of(1, (10, 1), (11, 1))).mean_wait.value == pytest.approx((0 + 11) / 2)


def test_the_origin_does_not_matter():
    record = random_record(problem_of(), 30)
    assert replayed(problem_of(origin="12:00"), record) == replayed(problem_of(), record)


def test_a_cycle_repeats_its_calendar():
    cycle = {"horizon": {"days": 2}, "cancelled": [{"day": 1, "departure": "12:00"}], "opening_stock": 5}
    result, codes = check(problem_of(**cycle), record_of(4, (11, 1), (35, 1), (59, 1), (83, 1)))
    assert result.observed.mean_wait.value == pytest.approx((13 + 1 + 13 + 1) / 4)
    assert result.predicted is None
    assert "no_steady_state" in codes


def one_at_a_time(problem, record, policy):
    """The total wait, empty slots and fees, with a queue of single cars and none of the simulator's arrays."""
    delay = 60 * problem.yard.arrivals.processing_minutes
    coming, queue = deque(np.repeat(record.times + delay, record.cars).tolist()), deque()
    wait = empty = fees = 0
    day = -1
    while coming or queue or day * DAY < record.days * DAY + delay:
        for slot, time in enumerate(problem.current.times):
            now = day * DAY + problem.origin + time
            counted = delay <= now < record.days * DAY + delay
            while coming and coming[0] <= now:
                queue.append(coming.popleft())
            known = sum(ready <= now - problem.lead for ready in queue)
            trains = policy[slot][min(known, len(policy[slot]) - 1)] if counted else 1
            load = min(trains * problem.capacity, len(queue))
            wait += sum(now - queue.popleft() for _ in range(load)) / HOUR
            empty += counted * (trains * problem.capacity - load)
            fees += problem.fees[trains]
        day += 1
    return wait, empty, fees


@pytest.mark.parametrize("seed", range(25))
def test_random_records_match_a_queue_of_single_cars(seed):
    random = np.random.default_rng(seed)
    chunk = random.choice([1, 40, 1 << 16])
    slots = random.choice(np.arange(0, 24, 2), random.integers(1, 5), replace=False)
    problem = problem_of(
        capacity=int(random.integers(1, 9)),
        arrivals={"rates": [0.1], "processing_minutes": int(random.choice([0, 60, 1440]))},
        timetable=[f"{hour}:00" for hour in slots],
        origin=f"{random.integers(24)}:00",
        horizon="steady",
        dispatch={"rule": "optimal", **FEES, "lead_minutes": int(random.choice([0, 60, 120]))},
    )
    policy = [random.integers(0, 4, random.integers(1, 12)) for _ in slots]
    record = Record(np.sort(random.integers(0, 9 * 24, 50)) * HOUR, random.integers(0, 5, 50), 9)
    trial = replay_record(problem, {"it": problem.current}, record, policies={"it": policy}, chunk=chunk)
    seen = trial.observations["it"]
    wait, empty, fees = one_at_a_time(problem, record, policy)
    assert seen.mean_wait.value == pytest.approx(wait / record.cars.sum())
    assert seen.loss.value == pytest.approx((wait + 5 * empty + fees) / 9)


def test_only_covered_days_are_used_and_gaps_are_closed_up():
    log = ArrivalLog(day=np.array([0, 3, 4, 90, 91]), second=np.full(5, 60), cars=np.array([1, 2, 3, 4, 5]))
    record = Record.of(log, np.array([3, 4, 5, 90]))
    assert (record.times.tolist(), record.cars.tolist(), record.days) == ([60, DAY + 60, 3 * DAY + 60], [2, 3, 4], 4)


@pytest.mark.parametrize("rule", [None, "myopic", "optimal"])
def test_a_long_replay_of_the_models_own_cars_meets_the_steady_state(rule):
    keys = {"dispatch": rule and {"rule": rule, **FEES, "lead_minutes": 90}}
    steady = problem_of(**keys, horizon="steady")
    result, codes = check(problem_of(**keys), random_record(steady, 40_000))
    assert not codes
    assert result.predicted.loss == pytest.approx(evaluate(steady, steady.current).loss)
    assert result.observed.loss.value == pytest.approx(result.predicted.loss, rel=0.01)


def test_the_range_by_chance_holds_most_short_records():
    problem = problem_of(arrivals={"rates": [0.9, 0.3], "dispersion": 3})
    ranges = chance_ranges(problem, {"it": problem.current}, 10, seed=1000, policies={}, budget=Budget())
    low, high = ranges["it"].mean_wait
    waits = [replayed(problem, random_record(problem, 10, seed)).mean_wait.value for seed in range(300)]
    assert 0.9 <= np.mean([low <= wait <= high for wait in waits]) <= 0.99


def test_an_overloaded_timetable_is_replayed_with_no_prediction():
    problem = problem_of(arrivals={"rates": [1]})
    result, codes = check(problem, random_record(problem, 30))
    assert result.predicted is None
    assert result.observed.left_at_end > 50
    assert codes == ["no_steady_state"]


def test_a_log_of_other_traffic_is_noticed():
    assert check(problem_of(), record_of(2, (5, 90), (30, 80)))[1] == ["log_differs"]


def test_a_record_with_no_cars_has_no_wait():
    result, codes = check(problem_of(), record_of(3))
    assert (result.observed.loss.value, result.observed.mean_wait, codes) == (100, None, ["no_cars"])


def test_a_count_too_large_to_hold_is_refused():
    with pytest.raises(InputError, match="--count-column"):
        replayed(problem_of(), record_of(1, (5, 10**9)))
