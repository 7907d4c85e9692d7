"""The loss on sample paths, against single cars in a plain queue and against an exact chain."""

from collections import deque
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from models.loss.batch.convexity import batch_loss, is_convex
from models.loss.evaluator import evaluate
from models.loss.intervals import interval, margin
from models.loss.on_hand import through_the_day
from models.loss.sample_paths.drawing import search_sample
from models.loss.sample_paths.queue import PathQueue
from models.loss.wait_law import wait_law
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError
from models.yard.grid import Grid
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.traffic.sampling import Sampling
from solvers.budget import Budget
from tests.oracles.late_trains import TRAINS, known_loss, late_yard

FEW_DAYS = Sampling(groups=2, search_days=32)
MEASURES = {
    "left_behind": {"accumulation": 1.5},
    "full_train": {"left_behind": 3, "shortfall": 0.5},
    "quadratic": {"quadratic": 0.2},
}
CASES = list(product(["day", "steady", "week", {"days": 3}], MEASURES))


def problem_of(yard, sampling=Sampling()):  # noqa: B008
    return replace(resolve(parse_yard(yard)), sampling=sampling)


def small_problem(horizon, measure):
    """Trains of five that are often full, with a flow between the inbound trains."""
    trains = [(due, cars / 12) for due, cars in TRAINS]
    yard = late_yard(trains=trains, rates=[0.1, 0.2], capacity=5, waiting=measure, weights=MEASURES[measure])
    return problem_of({**yard, "horizon": horizon, "grid_minutes": 120}, FEW_DAYS)


def random_rows(problem, random, count):
    """Two runs may leave together."""
    length = problem.days * DAY
    rows = np.sort(random.integers(1, length // HOUR + 1, (count, 4 * problem.days)), axis=1) * float(HOUR)
    if not problem.horizon.repeats:
        rows[:, -1] = length
    return rows


def car_by_car(problem, ready, departures, stock, counted_from):
    """Counts the cars that leave, and the trains, after a time. A finite horizon's last train ends every wait."""
    weights, capacity, hours = problem.yard.weights, problem.capacity, departures / HOUR
    coming, line, loss = deque(ready / HOUR), deque([(0, 0)] * stock), 0.0
    for run, now in enumerate(hours):
        while coming and coming[0] <= now:
            line.append((coming.popleft(), now))
        closes = not problem.horizon.repeats and run == hours.size - 1
        cost = 0 if problem.horizon.repeats else problem.slot_cost * max(capacity - len(line), 0)
        leaving = [line.popleft() for _ in range(len(line) if closes else min(capacity, len(line)))]
        for place, (since, first_train) in enumerate(leaving):
            last_car = place // capacity * capacity + capacity - 1
            in_full_train = now - leaving[last_car][0] if last_car < len(leaving) else 0
            dear = now - first_train if problem.yard.waiting == "left_behind" else in_full_train
            linear = weights.left_behind * dear + weights.accumulation * (now - since - dear)
            cost += weights.quadratic * (now - since) ** 2 if problem.yard.waiting == "quadratic" else linear
        loss += cost * (departures[run] > counted_from)
    return loss


@pytest.mark.parametrize(("horizon", "measure"), CASES)
def test_a_batch_equals_single_cars_in_a_plain_queue(horizon, measure):
    problem = small_problem(horizon, measure)
    rows, repeats = random_rows(problem, np.random.default_rng(1), 3), problem.horizon.repeats
    stock, paths = 0 if repeats else 7, search_sample(problem, rows.shape[1]).late
    paths = paths.within(rows.shape[1] * problem.capacity * paths.laps) if repeats else paths
    cars, span = np.repeat(paths.times, paths.sizes), paths.laps * paths.length
    expected = np.zeros(len(rows))
    for (number, row), path in product(enumerate(rows), range(paths.count)):
        ready = cars[(cars > path * span) & (cars <= (path + 1) * span)] - path * span
        if repeats:  # the second time round a ring is its steady state
            departures = (row + paths.length * np.arange(2 * paths.laps)[:, None]).ravel()
            expected[number] += car_by_car(problem, np.append(ready, ready + span), departures, 0, span)
        else:
            expected[number] += car_by_car(problem, ready, row, stock, 0)
    expected /= paths.passes * (problem.days if repeats else 1)
    expected += repeats * problem.slot_cost * (4 * problem.capacity - problem.arrivals.cars_per_day)
    losses = batch_loss(problem, Budget(), stock)
    assert losses(rows, 0)[0] == pytest.approx(expected, rel=1e-11)
    assert [losses(row[None], 0)[0][0] for row in rows] == pytest.approx(expected, rel=1e-11)


def midpoint_excess(problem, pairs=150):
    """The most by which F(⌊(N + N′)/2⌋) + F(⌈(N + N′)/2⌉) passes F(N) + F(N′)."""
    random, loss = np.random.default_rng(2), batch_loss(problem, Budget(), 0 if problem.horizon.repeats else 3)
    first, second = random_rows(problem, random, pairs), random_rows(problem, random, pairs)
    hours = np.arange(1, 24 * problem.days + 1) * float(HOUR)
    gone = sum((rows[:, :, None] <= hours).sum(axis=1) for rows in (first, second)) / 2
    middles = [
        np.array([np.repeat(hours, np.diff(own, prepend=0).astype(int)) for own in rounding(gone)])
        for rounding in (np.floor, np.ceil)
    ]
    values = [loss(rows, 0)[0] for rows in (first, second, *middles)]
    return (values[2] + values[3] - values[0] - values[1]).max()


@pytest.mark.parametrize(("horizon", "measure"), CASES)
def test_the_sampled_loss_is_exactly_convex(horizon, measure):
    problem = small_problem(horizon, measure)
    assert is_convex(problem)
    assert midpoint_excess(problem) < 1e-9


def test_the_midpoint_inequality_can_fail():
    assert midpoint_excess(problem_of(late_yard(weights={"accumulation": 0}), FEW_DAYS)) > 1


def test_a_ring_with_too_many_cars_loses_only_its_last():
    paths = search_sample(small_problem("steady", "left_behind"), 4).late
    by_ring = paths.cars.reshape(paths.count, -1).sum(axis=1)
    room = int(np.median(by_ring))
    assert paths.within(room).cars.reshape(paths.count, -1).sum(axis=1).tolist() == np.minimum(by_ring, room).tolist()


def test_moments_are_those_of_the_delays_and_counts():
    """Delays more than a day apart let two runs of one train share an interval."""
    inbound = [{"time": "23:00", "cars": 8, "variance": 3, "delay_minutes": [-900, 0, 0, 90, 1000]}]
    arrivals = problem_of({**late_yard(), "arrivals": {"inbound": inbound, "rates": [1], "dispersion": 2}}).arrivals
    for start, end in [(0, 1), (0.5, 23), (7, 40), (-5, 16), (23, 24.5)]:
        ready = 23 + 24 * np.arange(-3, 4)[:, None] + np.array([-900, 0, 0, 90, 1000]) / 60
        chances = ((ready > start) & (ready <= end)).mean(axis=1)
        expected = end - start + 8 * chances.sum(), 2 * (end - start) + chances @ (3 + 64 * (1 - chances))
        assert arrivals.moments(start * HOUR, end * HOUR) == pytest.approx(expected)


@pytest.mark.parametrize("horizon", ["day", "steady", "week"])
def test_a_single_delay_is_a_shifted_train(horizon):
    late = problem_of(late_yard([25], horizon=horizon))
    shifted = problem_of(late_yard(None, [(due + 25, cars) for due, cars in TRAINS], horizon=horizon))
    assert evaluate(late, late.current).replicates is None
    assert evaluate(late, late.current).parts == pytest.approx(evaluate(shifted, shifted.current).parts, rel=1e-12)
    assert Grid.of(late).times.tolist() == Grid.of(shifted).times.tolist()


def test_delays_that_never_cross_a_departure_leave_nothing_to_sample():
    late = problem_of(late_yard([5, 25], grid_minutes=60), Sampling(batch_days=512))
    shifted = problem_of(late_yard([15]))
    found = evaluate(late, late.current)
    assert found.parts == pytest.approx(evaluate(shifted, shifted.current).parts, rel=1e-9)
    assert margin(found.replicates) < 1e-9
    assert Grid.of(late).times.tolist() == list(range(HOUR, DAY + 1, HOUR))


@pytest.mark.parametrize("seed", range(4))
def test_noise_in_a_part_that_is_truly_nothing_does_not_raise_the_loss(seed):
    """Every car makes a full train of one, and it waits 2 or 3 hours for the only departure."""
    inbound = [{"time": "21:00", "cars": 0.3, "delay_minutes": [0, 60]}]
    yard = {"capacity": 1, "costs": {"empty_slot": 0}, "waiting": "full_train", "timetable": ["00:00"]}
    problem = problem_of({**yard, "arrivals": {"inbound": inbound}}, Sampling(seed, batch_days=512))
    assert evaluate(problem, problem.current).loss == pytest.approx(0.3 * 2.5, rel=1e-9)


@pytest.mark.parametrize("changes", [{}, {"horizon": "day"}, {"rates": [1.0], "capacity": 56}])
def test_the_default_interval_is_narrow_and_holds_the_exact_loss(changes):
    problem = problem_of(yard := late_yard(**changes))
    found = evaluate(problem, problem.current)
    low, high = interval(found.replicates)
    assert low < known_loss(yard, [8, 15, 21.5, 24]) < high
    assert (high - low) / 2 <= 0.002 * found.loss
    assert (low + high) / 2 == pytest.approx(found.loss)


def test_seven_like_days_are_the_steady_state():
    problem = problem_of(late_yard(horizon="week"))
    low, high = interval(evaluate(problem, problem.current).replicates)
    assert low < known_loss(late_yard(), [8, 15, 21.5, 24]) < high


def test_the_interval_covers_the_exact_loss_95_times_in_100():
    """The precision asked for makes about half of the estimates go on to more days."""
    problem, true = problem_of(late_yard()), known_loss(late_yard(), [8, 15, 21.5, 24])
    found = [
        evaluate(replace(problem, sampling=Sampling(seed, precision=0.009, batch_days=1024)), problem.current)
        for seed in range(200)
    ]
    assert 0.91 <= np.mean([abs(own.loss - true) <= margin(own.replicates) for own in found]) <= 0.985
    errors = np.array([own.loss - true for own in found])
    assert abs(errors.mean()) < margin(errors, 0.999)


def test_rings_too_short_for_the_backlog_widen_the_interval():
    problem = problem_of(late_yard(capacity=43))
    usual = evaluate(replace(problem, sampling=Sampling(precision=0.02)), problem.current)
    cramped = evaluate(replace(problem, sampling=Sampling(batch_entries=1000)), problem.current)
    assert margin(cramped.replicates) > 3 * margin(usual.replicates)
    assert abs(cramped.loss - usual.loss) < margin(cramped.replicates)


@pytest.mark.parametrize("horizon", ["day", "steady"])
def test_the_cars_on_hand_and_their_waits_agree_with_the_loss(horizon):
    problem = problem_of(late_yard(horizon=horizon), Sampling(batch_days=4096, precision=0.01))
    found = evaluate(problem, problem.current)
    law, stock = wait_law(problem, problem.current, found), through_the_day(problem, problem.current, found)
    assert found.mean_wait * 168 == pytest.approx(found.parts["left_behind"] + found.parts["accumulation"])
    assert np.trapezoid(law.hours, law.shares) == pytest.approx(found.mean_wait, rel=0.02)
    assert np.trapezoid(stock.mean, stock.times) / HOUR / 168 == pytest.approx(found.mean_wait, rel=0.02)
    _, empty, left = found.by_run(problem).T[:3]
    assert 5 * empty.sum() == pytest.approx(found.parts["shortfall"])
    assert left @ found.runs.gaps / HOUR == pytest.approx(found.parts["left_behind"])


def test_a_car_that_is_ready_on_the_second_makes_the_train():
    problem = problem_of(late_yard([0, 1 / MINUTE], [(360, 10)], timetable=["08:00"], capacity=500), FEW_DAYS)
    queue = PathQueue(problem, search_sample(problem, 1).late, 1, by_group=False)
    assert queue.terms(np.array([[8.0 * HOUR]])).first.item() == pytest.approx(5 * 24, rel=0.15)


def test_dispatch_with_delays_is_refused():
    dispatch = {"rule": "myopic", "cancel_cost": 1, "extra_costs": [1, 2]}
    with pytest.raises(InputError, match="dispatch with delay_minutes"):
        problem_of(late_yard(dispatch=dispatch))
