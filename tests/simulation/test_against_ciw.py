"""Ciw, a queueing simulator that knows nothing of this project, agrees with the evaluator and the simulator."""

import ciw
import numpy as np
import pytest

from models.loss.evaluator import evaluate
from models.loss.wait_law import wait_law
from models.simulation.random_days import simulate_days
from models.simulation.replay import Record, replay_record
from models.yard.parsing import parse_yard
from models.yard.problem import resolve

CAPACITY, RATES, SLOTS = 6, [0.25, 1.25, 0.5, 1.0], [7, 11, 18, 22]
DAYS, WARM_UP, BATCHES = 2_020, 20, 20


def steady_problem(dispersion):
    yard = {
        "capacity": CAPACITY,
        "arrivals": {"rates": RATES, "dispersion": dispersion},
        "costs": {"empty_slot": 5},
        "horizon": "steady",
        "origin": "00:00",
        "timetable": [f"{hour}:00" for hour in SLOTS],
    }
    return resolve(parse_yard(yard))


def ciw_cars(dispersion):
    """Each car's arrival and wait, in hours. Trains run on until every car has left."""
    ciw.seed(1)
    cut_sizes, mean_cut = [1], 1
    if dispersion > 1:
        sizes = np.arange(1, 60)
        chances = (1 - 1 / dispersion) ** sizes / sizes
        chances /= chances.sum()
        cut_sizes, mean_cut = np.random.default_rng(1).choice(sizes, 50_000, p=chances).tolist(), chances @ sizes
    cuts = ciw.dists.PoissonIntervals([rate / mean_cut for rate in RATES], [6, 12, 18, 24], 24 * DAYS)
    network = ciw.create_network(
        # Ciw repeats its arrivals once they run out, so they end with an endless gap.
        arrival_distributions=[ciw.dists.Sequential([*cuts.inter_arrivals, float("inf")])],
        batching_distributions=[ciw.dists.Sequential(cut_sizes)],
        service_distributions=[ciw.dists.Deterministic(0)],
        # Ciw's cycle ends at its last slot, so an empty one marks midnight.
        number_of_servers=[ciw.Slotted([*SLOTS, 24], [CAPACITY] * len(SLOTS) + [0])],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(24 * (DAYS + 20))
    return np.array(sorted((car.arrival_date, car.waiting_time) for car in simulation.get_all_records())).T


@pytest.fixture(scope="module", params=[1, 2], ids=["poisson", "cuts"])
def case(request):
    return steady_problem(request.param), *ciw_cars(request.param)


def batch_mean(values):
    """The mean and its standard error."""
    means = [batch.mean() for batch in np.array_split(values, BATCHES)]
    return values.mean(), np.std(means, ddof=1) / np.sqrt(BATCHES)


def test_the_evaluator_and_the_simulator_agree_with_ciw(case):
    problem, arrivals, waits = case
    arrivals, waits = arrivals[arrivals > 24 * WARM_UP], waits[arrivals > 24 * WARM_UP]
    next_slots = np.array([*SLOTS, 24 + SLOTS[0]])[np.searchsorted(SLOTS, arrivals % 24)]
    missed = waits > next_slots - arrivals % 24 + 0.5

    evaluation = evaluate(problem, problem.current)
    law = wait_law(problem, problem.current, evaluation)
    seen = simulate_days(problem, {"it": problem.current}, days=100_000).observations["it"]
    for mean_wait, missed_share, median, p95 in (
        (evaluation.mean_wait, law.missed_share, law.median, law.p95),
        (seen.mean_wait.value, seen.missed_share.value, seen.median_wait, seen.p95_wait),
    ):
        for values, ours in ((waits, mean_wait), (missed, missed_share), (waits <= median, 0.5), (waits <= p95, 0.95)):
            theirs, error = batch_mean(values)
            assert abs(ours - theirs) < 3.5 * error


def test_a_replay_of_ciws_cars_gives_ciws_waits(case):
    problem, arrivals, waits = case
    record = Record(arrivals * 3600, np.ones(arrivals.size, dtype=int), DAYS)
    seen = replay_record(problem, {"it": problem.current}, record).observations["it"]
    assert seen.cars == waits.size
    assert seen.mean_wait.value == pytest.approx(waits.mean(), rel=1e-9)
    assert seen.p95_wait == pytest.approx(np.quantile(waits, 0.95, method="inverted_cdf"), abs=1 / 3600)
