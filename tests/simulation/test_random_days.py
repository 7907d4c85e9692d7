"""The simulator against hand counts, known laws and published values."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from models.loss.evaluator import evaluate
from models.simulation.cars import RandomCars
from models.simulation.dispatcher import myopic_rule
from models.simulation.random_days import simulate_days
from models.simulation.waits import WaitCounts
from models.yard.clock import DAY, HOUR
from models.yard.errors import InputError
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.timetable import Timetable
from solvers.budget import Budget


def problem_of(**keys):
    yard = {"capacity": 10, "costs": {"empty_slot": 5}, "origin": "00:00", "timetable": ["12:00", "00:00"]}
    return resolve(parse_yard(yard | {"arrivals": {"rates": [0.6]}} | keys))


def run(problem, **options):
    return simulate_days(problem, {"it": problem.current}, **options)


def observe(problem, **options):
    return run(problem, **options).observations["it"]


def fixed(*trains):
    return {"inbound": [{"time": time, "cars": cars, "variance": 0} for time, cars in trains]}


def codes(trial):
    return [notice.code for notice in trial.notices]


@pytest.mark.parametrize("dispersion", [1, 1.2, 12])
def test_the_flow_has_its_rates_and_dispersion(dispersion):
    problem = problem_of(arrivals={"rates": [2, 0, 0.5], "dispersion": dispersion})
    ready = RandomCars(problem.arrivals, seed=1).draw(40_000)
    counts = np.bincount((ready // (4 * HOUR)).astype(int), minlength=240_000).reshape(-1, 6)
    means = np.array([8, 8, 0, 0, 2, 2])
    assert np.all(np.diff(ready) >= 0)
    assert np.all(abs(counts.mean(axis=0) - means) <= 4 * np.sqrt(means * dispersion / 40_000))
    assert counts.sum(axis=1).var() == pytest.approx(20 * dispersion, rel=0.05)


@pytest.mark.parametrize("variance", [0.25, 2, 6.5, 20])
def test_an_inbound_train_has_its_two_moments_and_is_ready_after_processing(variance):
    inbound = [{"time": "23:00", "cars": 6.5, "variance": variance}]
    ready = RandomCars(problem_of(arrivals={"inbound": inbound, "processing_minutes": 90}).arrivals, 2).draw(40_000)
    counts = np.bincount((ready // DAY).astype(int), minlength=40_000)
    assert set(ready % DAY) == {1800}
    assert counts.mean() == pytest.approx(6.5, abs=4 * np.sqrt(variance / 40_000))
    assert counts.var() == pytest.approx(variance, rel=0.04)


@pytest.mark.parametrize(
    ("measure", "waiting"),
    [
        # 14 cars wait 4 h for noon and 4 of them 12 h more; 3 are ready as the closing train leaves.
        ("left_behind", {"left_behind": 2 * 48, "accumulation": 56}),
        ("full_train", {"full_train": 2 * 40, "accumulation": 64}),
        ("quadratic", {"quadratic": 10 * 4**2 + 4 * 16**2}),
    ],
)
def test_a_day_counted_by_hand(measure, waiting):
    problem = problem_of(arrivals=fixed(("08:00", 14), ("00:00", 3)), waiting=measure, weights={"left_behind": 2})
    seen = observe(problem, days=5)
    assert {part: found.value for part, found in seen.parts.items()} == pytest.approx({"shortfall": 15, **waiting})
    assert (seen.mean_wait.value, seen.missed_share.value) == pytest.approx((104 / 17, 4 / 17))
    assert (seen.median_wait, seen.p95_wait, seen.cars) == (4, 16, 85)


@pytest.mark.parametrize("chunk", [1, 20, 1 << 16])
def test_a_cycle_counted_by_hand_whatever_the_chunk(chunk):
    cycle = {"horizon": {"days": 3}, "cancelled": [{"day": 1, "departure": "00:00"}], "opening_stock": 7}
    trial = run(problem_of(arrivals=fixed(("18:00", 6)), timetable=["00:00"], **cycle), days=10, chunk=chunk)
    seen = trial.observations["it"]
    # At hour 48 the stock leaves with 3 cars of hour 18. At hour 72 waiting stops for the other 15.
    assert trial.days == 12
    assert seen.parts["left_behind"].value == pytest.approx(7 * 48 + 9 * 24)
    assert seen.parts["accumulation"].value == pytest.approx(6 * (30 + 6 + 6))
    assert seen.missed_share.value == pytest.approx((9 + 5) / 25)


def test_the_myopic_table_at_its_thresholds():
    problem = problem_of(dispatch={"rule": "myopic", "cancel_cost": 8, "extra_costs": [13, 12]})
    rule = myopic_rule(problem, np.array([1.0, 2, 3]) * HOUR, np.array([2.0, 1, 0]) * HOUR, closes=True)
    # With c = 2 the table ties at 6 cars, and a tie goes to the larger number of trains.
    assert [rule(0, cars) for cars in (5, 6, 18, 19, 28, 29, 500)] == [0, 1, 1, 2, 2, 3, 3]
    assert [rule(1, cars) for cars in (20, 21, 500)] == [1, 1, 1]
    assert rule(2, 0) == 1


@pytest.mark.parametrize(("capacity", "mean", "carry_over"), [(1, 0.8, 1.6), (5, 4, 1.15624003), (10, 9, 3.10123845)])
def test_the_steady_state_matches_spitzers_identity(capacity, mean, carry_over):
    problem = problem_of(capacity=capacity, arrivals={"rates": [mean / 12]}, horizon="steady")
    left_behind = observe(problem, days=100_000, seed=3).parts["left_behind"]
    assert abs(left_behind.value - 24 * carry_over) < 2 * left_behind.margin < 0.2 * 24 * carry_over


@pytest.mark.parametrize(("horizon", "days"), [("day", 200), ("steady", 2_000)])
def test_the_intervals_cover_the_truth_as_often_as_they_claim(horizon, days):
    problem = problem_of(horizon=horizon)
    exact = evaluate(problem, problem.current).loss
    trials = [run(problem, days=days, seed=seed) for seed in range(300)]
    intervals = [trial.observations["it"].loss.interval for trial in trials]
    assert not any(trial.notices for trial in trials)
    assert 0.91 <= np.mean([low <= exact <= high for low, high in intervals]) <= 0.985


def test_a_run_too_short_for_its_load_says_so():
    busy = problem_of(arrivals={"rates": [0.825], "dispersion": 15}, horizon="steady")
    assert codes(run(busy, days=20_000)) == ["short_run"]


def test_a_backlog_that_a_dispatch_rule_lets_drift_is_noticed():
    dispatch = {"rule": "myopic", "cancel_cost": 100, "extra_costs": [100, 10**6]}
    drifting = problem_of(arrivals={"rates": [40 / 24]}, horizon="steady", dispatch=dispatch)
    assert codes(run(drifting, days=5_000)) == ["short_run"]


def test_one_day_has_no_interval():
    trial = run(problem_of(), days=1)
    assert trial.observations["it"].loss.interval is None
    assert codes(trial) == ["short_run"]


def test_a_seed_fixes_the_cars():
    problem = problem_of()
    assert observe(problem, days=300, seed=4) == observe(problem, days=300, seed=4)
    assert observe(problem, days=300, seed=4) != observe(problem, days=300, seed=5)


def test_timetables_share_their_cars_so_a_difference_is_sharp():
    problem = problem_of()
    later = Timetable((12.5 * HOUR, DAY))
    timetables = {"noon": problem.current, "same": problem.current, "later": later}
    noon, same, other = simulate_days(problem, timetables, days=20_000).observations.values()
    exact = evaluate(problem, later).loss - evaluate(problem, problem.current).loss
    assert noon.difference is None
    assert replace(same, difference=None) == noon
    assert other.cars == noon.cars
    assert abs(other.difference.value - exact) < 2 * other.difference.margin < 2 * noon.loss.margin


def test_memory_does_not_grow_with_the_days():
    peaks = []
    for days in (20_000, 200_000):
        tracemalloc.start()
        run(problem_of(horizon="steady"), days=days)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.25 * peaks[0]


def test_a_spent_budget_stops_after_whole_cycles():
    trial = run(problem_of(horizon={"days": 7}), days=10**9, budget=Budget.of(0), chunk=50)
    assert trial.days == 7
    assert codes(trial) == ["simulation_stopped", "short_run"]


@pytest.mark.parametrize("horizon", ["day", "steady"])
def test_with_no_cars_there_is_no_wait(horizon):
    seen = observe(problem_of(arrivals={"rates": [0]}, horizon=horizon), days=300)
    assert seen.loss.interval == pytest.approx((100, 100))
    assert seen.mean_wait is seen.median_wait is seen.missed_share is None


def test_an_overloaded_steady_state_is_refused():
    with pytest.raises(InputError, match="add trains"):
        run(problem_of(arrivals={"rates": [1]}, horizon="steady"))


def test_long_waits_keep_their_quantiles():
    waits, seconds = WaitCounts(), np.random.default_rng(6).exponential(200 * HOUR, 50_000)
    for part in np.array_split(np.sort(seconds), 9):
        waits.add(part)
    assert waits.quantile(0.95) == pytest.approx(np.quantile(seconds, 0.95, method="inverted_cdf") / HOUR, rel=1e-4)
