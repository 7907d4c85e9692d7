"""The evaluator against the paper's own tables, recursion and identities."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from models import evaluate_yard
from models.loss.approximations import expected_excess, normal_laws, normal_range
from models.loss.carry_over import mean_of, walk
from models.loss.evaluator import evaluate
from models.planning.rules_of_thumb import equal_interval
from tests.oracles.small_yards import GIVEN, RATES, TWO_PEAKS, problem_of, random_yard


def test_the_papers_two_tables():
    """Yamada's tables of β and ĥ for K = 50, as printed. They were computed by hand."""
    errors = []
    with (Path(__file__).parent / "paper_tables.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            mean = float(row["mean_arrivals"])
            surplus = mean + float(row["carry_over"]) - 50
            carried = float(expected_excess(surplus, mean**0.5)[0])
            errors.append(abs((carried - surplus if row["table"] == "beta" else carried) - float(row["printed"])))
    assert len(errors) == 187
    assert max(errors) <= 0.36
    assert sum(error <= 0.05 for error in errors) == 156


def test_chain_matches_the_renewal_recursion():
    """Eq. (7): condition on the last train that left nothing behind."""
    problem = problem_of(GIVEN)
    evaluation = evaluate(problem, problem.current)
    chain = [after for _, _, after in walk(evaluation.opening, evaluation.stages)]
    means = np.diff(np.interp([0, *problem.current.times], 3600 * np.arange(25), np.cumsum([0, *RATES])))
    cars, laws = np.arange(900), np.zeros((len(means), 400))
    for emptied in range(len(means)):
        since = (cars == 0) * (laws[emptied - 1, 0] if emptied else 1.0)  # all the cars since then
        for train in range(emptied, len(means)):
            since, room = np.convolve(since, stats.poisson.pmf(cars, means[train]))[:900], (train - emptied + 1) * 50
            laws[train, 0] += since[: room + 1].sum()
            laws[train, 1:] += since[room + 1 : room + 400]
            since[: room + 1] = 0
    for ours, theirs in zip(chain, laws, strict=True):
        np.testing.assert_allclose(ours, theirs[: ours.size], atol=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_empty_slots_are_conserved(seed):
    problem = problem_of(random_yard(seed), costs={"empty_slot": 1}, weights={})
    evaluation = evaluate(problem, equal_interval(problem))
    *_, (_, _, last) = walk(evaluation.opening, evaluation.stages)
    spare = problem.trains * problem.capacity - problem.cars
    assert evaluation.parts["shortfall"] == pytest.approx(spare + mean_of(last), abs=1e-9)


def test_carry_over_grows_where_an_interval_overfills_a_train():
    """Eq. (15)."""
    yard = {**TWO_PEAKS, "arrivals": {"rates": [12.5]}}
    trains = evaluate_yard(yard, [f"{hour:02}:00" for hour in range(0, 24, 4)]).results["current"].per_train
    assert np.all(np.diff([train.left_behind for train in trains]) > 0)


@pytest.mark.parametrize(("mean", "deviation"), [(45, 45**0.5), (0.3, 0.5), (7.4, 0), (3, 9)])
def test_the_normal_arrival_law_reproduces_psi(mean, deviation):
    lowest, highest = normal_range(np.array([mean]), np.array([deviation]))
    law = normal_laws(np.array([mean]), np.array([deviation]), lowest, highest)[0]
    assert law.sum() == pytest.approx(1, abs=1e-12)
    for room in (0, 5, 50):
        excess = (
            stats.norm.expect(lambda x, c=room: x - c, loc=mean, scale=deviation, lb=room)
            if deviation
            else max(mean - room, 0)
        )
        assert law @ np.maximum(np.arange(lowest, highest + 1) - room, 0) == pytest.approx(excess, abs=1e-7)


def test_mean_is_never_above_normal():
    """Jensen's inequality."""
    estimates = evaluate_yard(GIVEN).results["current"].estimates
    assert estimates == pytest.approx({"normal": 1103.457928, "mean": 1072.980831}, rel=1e-8)
    assert estimates["mean"] < estimates["normal"]


@pytest.mark.parametrize(
    ("changes", "origin"),
    [
        ({"arrivals": {"rates": [{"from": "04:00", "to": "22:00", "cars_per_hour": 20}]}}, "22:00"),
        ({"arrivals": {"rates": [0, 5, 0, 5]}}, "00:00"),
        ({"arrivals": {"rates": [5, 0, 5, 0], "inbound": [{"time": "08:00", "cars": 3}]}}, "18:00"),
        (
            {
                "arrivals": {
                    "inbound": [{"time": "08:00", "cars": 9}, {"time": "13:00", "cars": 9}],
                    "processing_minutes": 20,
                }
            },
            "13:20",
        ),
        ({"arrivals": {"rates": [7]}}, "00:00"),
        ({}, "01:00"),
        ({"closed": [{"from": "00:30", "to": "02:00"}, {"from": "23:00", "to": "00:45"}]}, "23:00"),
        ({"timetable": ["08:00", "16:00", "23:30", "03:00"]}, "23:30"),
    ],
)
def test_automatic_origin(changes, origin):
    assert problem_of(TWO_PEAKS, origin="auto", **changes).clock(0) == origin


@pytest.mark.parametrize("risk", [0.6, 0.01, 1e-7])
def test_automatic_train_count(risk):
    trains = problem_of(TWO_PEAKS, overflow_risk=risk).trains
    assert stats.poisson.sf(trains * 50, 400) <= risk < stats.poisson.sf((trains - 1) * 50, 400)


@pytest.mark.parametrize(
    ("rate", "days", "derived"),
    [(7.5, 10, (10, 36, 4, 4)), (7.5, "auto", (10, 36, 4, 4)), (0.1 + 0.2, 125, (125, 18, 1, 107))],
)
def test_cycle_arithmetic(rate, days, derived):
    problem = problem_of(TWO_PEAKS, arrivals={"rates": [rate]}, horizon={"days": days})
    assert (problem.days, problem.runs, problem.trains, problem.cancellations) == derived
