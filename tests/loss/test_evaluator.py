"""The evaluator against reference values, closed forms and a literal second implementation."""

import numpy as np
import pytest
from scipy import stats

from models import InfeasibleError, InputError, evaluate_yard
from models.loss.evaluator import evaluate
from models.loss.objectives import objective
from models.loss.rules import myopic_trains
from models.loss.wait_law import wait_law
from models.planning.rules_of_thumb import equal_interval
from models.yard.timetable import Timetable
from models.yard.traffic.counts import inbound_law
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import FEES, GIVEN, RATES, TWO_PEAKS, problem_of, random_dispatch, random_yard

CYCLE = {
    "arrivals": {"rates": [7.5]},
    "costs": {"empty_slot": 40},
    "horizon": {"days": 10},
    "timetable": ["06:00", "12:00", "18:00", "00:00"],
    "cancelled": [{"day": day, "departure": "12:00"} for day in (1, 4, 6, 9)],
    "opening_stock": 12,
}


def current(yard=GIVEN, **changes):
    return evaluate_yard({**yard, **changes}).results["current"]


def even_loss(yard, **changes):
    problem = problem_of(yard, **changes)
    return evaluate(problem, equal_interval(problem)).loss


@pytest.mark.parametrize(
    ("changes", "loss"),
    [
        ({}, 1103.322453),
        ({"waiting": "full_train", "weights": {"accumulation": 0.25}}, 759.808411),
        ({"waiting": "quadratic"}, 2533.317747),
        ({"dispatch": {"rule": "myopic", **FEES}}, 890.065094),
        ({"dispatch": {"rule": "optimal", **FEES}}, 864.025854),
        ({"horizon": "steady"}, 1075.054727),
        (CYCLE, 14968.816973),
    ],
)
def test_reference_losses(changes, loss):
    result = current(**changes)
    assert result.loss == pytest.approx(loss, rel=1e-8)
    assert sum(result.parts.values()) == pytest.approx(loss, rel=1e-8)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("method", ["exact", "normal", "mean"])
def test_matches_the_literal_model(seed, method):
    yard = random_yard(seed)
    times = equal_interval(problem_of(yard)).times
    expected = Oracle(yard).loss([int(time) for time in times], method)
    assert objective(problem_of(yard), method, Timetable(times)) == pytest.approx(expected, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    ("mean", "variance"), [(18, 0), (2.5, 0.25), (0.4, 0.24), (0.4, 0.3), (12.3, 4), (30, 29.99), (9, 9), (9, 40)]
)
def test_inbound_laws_have_their_moments(mean, variance):
    law = inbound_law(mean, variance)
    cars = np.arange(law.size)
    assert law.min() >= 0
    assert (law.sum(), law @ cars, law @ (cars - mean) ** 2) == pytest.approx((1, mean, variance), abs=1e-7)


def test_an_impossible_variance_is_raised_with_a_warning():
    yard = {**GIVEN, "arrivals": {"inbound": [{"time": "08:00", "cars": 50.5, "variance": 0}]}}
    solution = evaluate_yard(yard)
    assert "variance_raised" in [warning.code for warning in solution.warnings]
    assert [train.left_behind for train in solution.results["current"].per_train][1:4] == pytest.approx([0, 0.5, 0])


def test_a_car_ready_at_the_departure_makes_the_train():
    arrivals = {"inbound": [{"time": "07:59:42", "cars": 10, "variance": 0}], "processing_minutes": 0.1 + 0.2}
    assert current(arrivals=arrivals).mean_wait_hours == 0


@pytest.mark.parametrize(
    ("capacity", "mean", "left"),
    [(1, 0.8, 1.6), (2, 1.6, 1.44525421), (5, 4, 1.15624003), (10, 9, 3.10123845), (50, 45, 1.77866492)],
)
def test_stationary_carry_over(capacity, mean, left):
    timetable = ["00:00", "08:00", "16:00"]
    result = current(capacity=capacity, arrivals={"rates": [mean / 8]}, horizon="steady", timetable=timetable)
    assert [train.left_behind for train in result.per_train] == pytest.approx([left] * 3, abs=1e-8)


def test_steady_state_at_99_percent_load_matches_spitzers_identity():
    """E H = Σ E(cars in n intervals − nK)⁺ / n, for negative binomial counts with dispersion 15."""
    yard = {"arrivals": {"rates": [49.5 / 3], "dispersion": 15}, "timetable": [f"{h:02}:00" for h in range(0, 24, 3)]}
    intervals = np.arange(1, 200_000)
    size, room = intervals * 49.5 / 14, intervals * 50
    excess = intervals * 49.5 * stats.nbinom.sf(room - 1, size + 1, 1 / 15) - room * stats.nbinom.sf(room, size, 1 / 15)
    assert current(horizon="steady", **yard).per_train[3].left_behind == pytest.approx(
        np.sum(excess / intervals), rel=1e-7
    )


def test_an_overloaded_steady_state_names_the_trains_it_needs():
    overloaded = {"arrivals": {"rates": [1.3 * rate for rate in RATES]}}
    with pytest.raises(InfeasibleError, match="at least 11 trains"):
        current(horizon="steady", **overloaded)
    assert current(**overloaded).steady_loss is None
    assert current().steady_loss == pytest.approx(1075.054727)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("horizon", ["day", "steady"])
def test_dispatch_identities(seed, horizon):
    yard = {**random_yard(seed, loads=(0.4, 0.8)), "horizon": horizon}
    for lead in (0, 40):
        myopic, optimal = (
            even_loss(yard, dispatch=random_dispatch(seed, rule, lead)) for rule in ("myopic", "optimal")
        )
        assert optimal <= myopic + 1e-8
        assert even_loss(yard, dispatch=random_dispatch(seed, "optimal")) <= optimal + 1e-8  # seeing more cannot hurt
    for rule in ("myopic", "optimal"):
        prohibitive = {"rule": rule, "cancel_cost": 1e9, "extra_costs": [1e9, 1e9]}
        assert even_loss(yard, dispatch=prohibitive) == pytest.approx(even_loss(yard), rel=1e-8)


@pytest.mark.parametrize("rule", ["myopic", "optimal"])
def test_no_lead_time_is_a_lead_of_zero_or_an_instant(rule):
    none, zero, instant = (
        current(dispatch={"rule": rule, **FEES, **lead}).loss
        for lead in ({}, {"lead_minutes": 0}, {"lead_minutes": 1 / 60})
    )
    assert none == zero
    assert instant == pytest.approx(none, rel=5e-3)


def test_myopic_table_is_the_cheapest_choice_for_one_gap():
    problem, cars = problem_of(GIVEN, dispatch={"rule": "myopic", **FEES}), np.arange(151)
    costs = [
        5 * np.maximum(50 * n - cars, 0) + 1.7 * np.maximum(cars - 50 * n, 0) + fee
        for n, fee in enumerate([20, 0, 30, 70])
    ]
    assert myopic_trains(problem, cars, 1.7 * 3600).tolist() == np.argmin(costs, axis=0).tolist()
    assert myopic_trains(problem, cars, 0).min() == 1  # the closing train is never cancelled


def test_the_card_covers_every_number_of_cars():
    card = current(dispatch={"rule": "optimal", **FEES, "lead_minutes": 30}).card
    lines = [line for line in card if line.departure == "08:00"]
    assert [line.cars_from for line in lines] == [0, *(line.cars_to + 1 for line in lines[:-1])]
    assert (lines[-1].cars_to, lines[0].decide_at) == (None, "07:30")
    assert sum(line.probability for line in lines) == pytest.approx(1)


def test_a_one_day_cycle_is_the_one_day_model():
    timetable = GIVEN["timetable"][1:]  # ⌈Λ/K⌉ = 8 trains
    assert current(timetable=timetable, horizon={"days": 1}).loss == pytest.approx(
        current(timetable=timetable).loss, rel=1e-12
    )


def test_cancelling_more_runs_than_the_cycle_needs_loses_no_cars():
    result = current(
        arrivals={"inbound": [{"time": "06:00", "cars": 48, "variance": 0}]},
        horizon={"days": 10},
        timetable=["00:00"],
        cancelled=[{"day": day, "departure": "00:00"} for day in (1, 2)],
    )
    assert result.per_train[-1].left_behind == pytest.approx(480 - 400)
    assert result.loss == pytest.approx(48 * (18 * 10 + 24 * 3) + 24 * sum(range(82, 95, 2)))


def test_optimal_dispatch_settles_where_its_policy_repeats_over_several_days():
    inbound = [{"time": "05:00", "cars": 52, "variance": 0}, {"time": "15:00", "cars": 89, "variance": 0}]
    yard = {**GIVEN, "arrivals": {"inbound": inbound}, "costs": {"empty_slot": 30}, "weights": {"left_behind": 0.1}}
    yard |= {"horizon": "steady", "timetable": ["03:00", "06:00", "18:00"]}
    fees = {"cancel_cost": 0, "extra_costs": [50, 50]}
    assert (
        current(yard, dispatch={"rule": "optimal", **fees}).loss
        <= current(yard, dispatch={"rule": "myopic", **fees}).loss
    )


@pytest.mark.parametrize("seed", range(8))
def test_full_train_equals_left_behind_at_equal_weights(seed):
    yard = {**random_yard(seed), "weights": {"left_behind": 2, "accumulation": 2}}
    assert even_loss(yard, waiting="full_train") == pytest.approx(even_loss(yard), rel=1e-10)


def test_waits_are_uniform_when_no_train_fills():
    yard = {**TWO_PEAKS, "capacity": 500, "arrivals": {"rates": [5]}, "timetable": ["00:00", "06:00", "12:00", "18:00"]}
    result = current(yard, waiting="quadratic")
    assert (result.median_wait_hours, result.p95_wait_hours, result.missed_share) == pytest.approx(
        (3, 5.7, 0), abs=1e-5
    )
    assert result.parts["quadratic"] == pytest.approx(120 * 36 / 3)


@pytest.mark.parametrize(
    "changes", [{}, {"horizon": "steady"}, {"dispatch": {"rule": "myopic", **FEES, "lead_minutes": 30}}, CYCLE]
)
def test_the_law_of_the_wait_has_the_mean_wait(changes):
    problem = problem_of(GIVEN, **changes)
    evaluation = evaluate(problem, problem.current)
    law = wait_law(problem, problem.current, evaluation)
    assert np.trapezoid(1 - law.shares, law.hours) + law.hours[0] == pytest.approx(evaluation.mean_wait, rel=1e-5)


def test_a_combination_with_no_meaning_is_refused_by_name():
    with pytest.raises(InputError, match=r"dispatch with waiting .quadratic. has no meaning"):
        current(waiting="quadratic", dispatch={"rule": "myopic", **FEES})
