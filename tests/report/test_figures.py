"""The numbers behind the figures: cars on hand, and the loss as a departure moves."""

from math import floor, sqrt

import numpy as np
import pytest
from scipy.stats import poisson

from models import evaluate_yard, load_yard
from models.loss.evaluator import evaluate
from models.loss.on_hand import day_by_day, through_the_day
from models.results import sensitivity
from models.results.sensitivity import sensitivities
from models.yard.problem import resolve
from models.yard.timetable import Timetable

HOUR = 3600
YARD = {
    "capacity": 20,
    "arrivals": {"rates": [1, 4, 2, 3]},
    "costs": {"empty_slot": 3},
    "origin": "00:00",
    "timetable": ["08:00", "12:00", "19:00", "00:00"],
}
RULE = {"rule": "myopic", "cancel_cost": 2, "extra_costs": [4, 6]}
KINDS = {
    "day": {},
    "steady": {"horizon": "steady", "timetable": ["03:00", "10:00", "15:00", "21:00"]},
    "dispatch": {"dispatch": RULE},
    "lead": {"dispatch": {**RULE, "rule": "optimal", "lead_minutes": 120}, "horizon": "steady"},
    "cycle": {
        "capacity": 18,
        "horizon": {"days": 3},
        "cancelled": [{"day": 1, "departure": "00:00"}, {"day": 3, "departure": "12:00"}],
        "opening_stock": 7,
    },
}


def given(**changes):
    problem = resolve(load_yard({**YARD, **changes}))
    return problem, problem.current, evaluate(problem, problem.current)


def simulated_counts(problem, timetable, policy, yards=20_000):
    """Cars on hand at half past each hour and at each day's end, from a plain hourly simulation."""
    random, rates = np.random.default_rng(1), np.repeat(YARD["arrivals"]["rates"], 6)
    cars, sent, halves, ends = np.full(yards, timetable.opening_stock), 1, [], []
    slots = {time // HOUR: slot for slot, time in enumerate(timetable.times)}
    for day in range(8 if problem.horizon.repeats else problem.days):
        for hour, rate in enumerate(rates, 1):
            halves.append(cars := cars + random.poisson(rate / 2, yards))
            cars = cars + random.poisson(rate / 2, yards)
            if policy and (ahead := hour + problem.lead // HOUR) in slots:
                table = policy[slots[ahead]]
                sent = table[np.minimum(cars, table.size - 1)]
            if hour in slots and (day, slots[hour]) not in timetable.cancelled:
                cars = np.maximum(cars - sent * problem.capacity, 0)
        ends.append(cars)
    by_hour = np.reshape(halves[-24 * problem.days :], (problem.days, 24, yards))
    return by_hour.transpose(1, 0, 2).reshape(24, -1), np.array(ends)


def assert_matches(counts, mean, low, high):
    assert np.all(np.abs(counts.mean(axis=1) - mean) <= 4 * counts.std(axis=1) / sqrt(20_000))
    for percentile, share in ((low, 0.05), (high, 0.95)):
        error = 4 * sqrt(share * (1 - share) / 20_000)
        assert np.all((counts <= percentile[:, None]).mean(axis=1) >= share - error)
        assert np.all((counts < percentile[:, None]).mean(axis=1) <= share + error)


@pytest.mark.parametrize("kind", KINDS)
def test_cars_on_hand_match_a_simulation(kind):
    problem, timetable, evaluation = given(**KINDS[kind])
    by_hour, day_ends = simulated_counts(problem, timetable, evaluation.policy)
    stock = through_the_day(problem, timetable, evaluation)
    halves = stock.times % HOUR == HOUR / 2
    assert_matches(by_hour, stock.mean[halves], stock.low[halves], stock.high[halves])
    if kind == "cycle":
        stock = day_by_day(problem, evaluation)
        assert (stock.mean[0], stock.low[0], stock.high[0]) == (7, 7, 7)
        assert_matches(day_ends, stock.mean[1:], stock.low[1:], stock.high[1:])


@pytest.mark.parametrize("kind", KINDS)
def test_the_area_under_the_sawtooth_is_the_total_wait(kind):
    inbound = [{"time": "12:00", "cars": 5, "variance": 0}, {"time": "16:07", "cars": 7, "variance": 20}]
    problem, timetable, evaluation = given(**KINDS[kind], arrivals={"rates": [2], "dispersion": 2, "inbound": inbound})
    stock = through_the_day(problem, timetable, evaluation)
    waited = evaluation.mean_wait * (problem.cars + timetable.opening_stock)
    assert np.trapezoid(stock.mean, stock.times / HOUR) * problem.days == pytest.approx(waited, rel=1e-7)


def test_the_band_before_the_first_train_is_poisson():
    stock = through_the_day(*given())
    first = np.flatnonzero(stock.times == 8 * HOUR)[0]
    assert (stock.low[first], stock.high[first]) == tuple(poisson.ppf([0.05, 0.95], 6 + 2 * 4))


def test_a_window_matches_the_closed_form():
    # With room for every car, moving the noon train by d hours adds λd² to the loss.
    changes = {"capacity": 200, "arrivals": {"rates": [2]}, "timetable": ["12:00", "00:00"]}
    problem, timetable, _ = given(**changes)
    loss = 3 * (400 - 48) + 2 * 12**2
    (curve,) = sensitivities(problem, timetable).values()
    assert -curve.earliest == curve.latest == floor(60 * sqrt(0.01 * loss / 2))
    assert list(curve.rises.values()) == pytest.approx([2 * (shift / 60) ** 2 / loss for shift in curve.rises])


@pytest.mark.parametrize(
    "changes",
    [
        {"min_headway_minutes": 200, "closed": [{"from": "19:10", "to": "21:00"}], "fixed": ["08:00"]},
        {"horizon": "steady", "timetable": ["00:05", "10:00", "15:00", "21:00"]},
        {"arrivals": {"rates": [2], "inbound": [{"time": "11:52:30", "cars": 9}, {"time": "19:03", "cars": 8}]}},
        KINDS["cycle"],
    ],
    ids=["limits", "across the origin", "inbound", "cycle"],
)
def test_windows_match_a_scan_minute_by_minute(changes):
    problem, timetable, evaluation = given(**changes)

    def is_within(slot, shift):
        times = sorted((time + 60 * shift * (k == slot) - 1) % 86400 + 1 for k, time in enumerate(timetable.times))
        moved = Timetable(tuple(times), timetable.cancelled, timetable.opening_stock)
        return not problem.limits.breaches(times) and evaluate(problem, moved).loss <= 1.01 * evaluation.loss

    found = sensitivities(problem, timetable)
    assert len(found) == 4 - (not problem.horizon.repeats) - len(changes.get("fixed", ()))
    for slot, curve in found.items():
        assert all(is_within(slot, shift) for shift in range(curve.earliest, curve.latest + 1))
        assert not is_within(slot, curve.earliest - 1) and not is_within(slot, curve.latest + 1)
        assert curve.doubt == 0


def test_in_a_week_a_train_moves_on_every_day_of_its_group():
    week = {
        "horizon": "week",
        "timetable": {"mon-sat": ["00:00", "08:00", "12:00", "19:00"], "sun": ["10:00", "18:00"]},
    }
    problem, timetable, evaluation = given(**week, capacity=25)
    found = sensitivities(problem, timetable, effort=48 * sensitivity.seconds_per_evaluation(problem) + 1e-9)
    assert [problem.clock(timetable.times[slot]) for slot in found][::5] == ["Mon 00:00", "Sun 18:00"]
    shift, rise = max(next(iter(found.values())).rises.items())
    week["timetable"]["mon-sat"][0] = f"{shift // 60}:{shift % 60:02}"
    assert given(**week, capacity=25)[2].loss == pytest.approx(evaluation.loss * (1 + rise))


def test_a_rise_is_what_evaluate_reports():
    problem, timetable, evaluation = given(dispatch=RULE)
    shift, rise = max(sensitivities(problem, timetable)[0].rises.items())
    moved = [f"{8 + shift // 60}:{shift % 60:02}", *YARD["timetable"][1:]]
    loss = evaluate_yard({**YARD, "dispatch": RULE}, moved).results["current"].loss
    assert loss == pytest.approx(evaluation.loss * (1 + rise))


@pytest.mark.parametrize(("trains", "days"), [(96, 1), (3, 366)])
def test_a_large_job_gets_a_bounded_number_of_evaluations(trains, days, monkeypatch):
    problem = resolve(load_yard({**YARD, "timetable": None, "horizon": {"days": days} if days > 1 else "day"}))
    timetable = Timetable(tuple(86400 * slot / trains for slot in range(1, trains + 1)))
    evaluation, calls = evaluate(problem, timetable), []
    monkeypatch.setattr(sensitivity, "objective", lambda *_: calls.append(1) or evaluation.loss)
    effort = 12 * sensitivity.seconds_per_evaluation(problem)
    assert len(sensitivities(problem, timetable, effort)) == 1
    assert len(calls) <= 12 + 1
    assert sensitivities(problem, timetable, effort / 2) == {}
