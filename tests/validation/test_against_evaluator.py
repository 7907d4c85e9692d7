"""The evaluator agrees with the simulator under every arrival law, rule, measure and horizon."""

from itertools import product

import pytest

from models.loss.evaluator import evaluate
from models.loss.wait_law import wait_law
from models.simulation.random_days import simulate_days
from models.yard.parsing import parse_yard
from models.yard.problem import resolve

# Each brings 22 cars a day, to four trains of 7.
ARRIVALS = {
    "flow": {"rates": [0.25, 1.5, 0, 1.25, 2, 0.5]},
    "cuts": {"rates": [{"from": "19:00", "to": "06:00", "cars_per_hour": 2}], "dispersion": 3},
    "inbound": {
        "rates": [0.25],
        "dispersion": 1.5,
        "processing_minutes": 90,
        "inbound": [
            {"time": "04:30", "cars": 5, "variance": 0},  # ready as a train leaves
            {"time": "09:15", "cars": 4.5, "variance": 1.2},  # ready as a decision is taken
            {"time": "15:00", "cars": 2.5},
            {"time": "23:30", "cars": 4, "variance": 11},  # ready after midnight
        ],
    },
}
FEES = {"cancel_cost": 3, "extra_costs": [9, 14]}
RULES = {
    "plain": None,
    "myopic": {"rule": "myopic", **FEES},
    "myopic-lead": {"rule": "myopic", **FEES, "lead_minutes": 135},
    "optimal": {"rule": "optimal", **FEES},
    "optimal-lead": {"rule": "optimal", **FEES, "lead_minutes": 135},
}
HORIZONS = {
    "day": {"horizon": "day"},
    "cycle": {
        "horizon": {"days": 3},
        "cancelled": [{"day": 1, "departure": "06:00"}, {"day": 2, "departure": "02:00"}],
        "opening_stock": 9,
    },
    "steady": {"horizon": "steady", "origin": "00:00"},
}
CASES = [
    case
    for case in product(ARRIVALS, RULES, ["left_behind", "full_train", "quadratic"], HORIZONS)
    if case[1] == "plain" or case[2] != "quadratic"
]


def assert_agrees(observed, exact):
    # About 4.5 standard errors, since some 600 figures are compared.
    assert abs(observed.value - exact) <= 2.3 * observed.margin + 1e-9


@pytest.mark.parametrize(("arrivals", "rule", "measure", "horizon"), CASES)
def test_the_evaluator_predicts_what_the_cars_do(arrivals, rule, measure, horizon):
    yard = {
        "capacity": 7,
        "arrivals": ARRIVALS[arrivals],
        "costs": {"empty_slot": 4},
        "weights": {"shortfall": 1.25, "left_behind": 1.5, "accumulation": 0.5, "quadratic": 0.3},
        "origin": "02:00",
        "timetable": ["06:00", "13:00", "19:30", "02:00"],
        "waiting": measure,
        "dispatch": RULES[rule],
    }
    problem = resolve(parse_yard(yard | HORIZONS[horizon]))
    evaluation = evaluate(problem, problem.current)
    seed = CASES.index((arrivals, rule, measure, horizon))
    trial = simulate_days(problem, {"it": problem.current}, days=18_000, seed=seed, policies={"it": evaluation.policy})
    observed = trial.observations["it"]

    assert not trial.notices
    assert observed.loss.margin < 0.1 * evaluation.loss  # or agreement would say little
    assert_agrees(observed.loss, evaluation.loss)
    assert observed.parts.keys() == evaluation.parts.keys()
    for part, exact in evaluation.parts.items():
        assert_agrees(observed.parts[part], exact)
    assert_agrees(observed.mean_wait, evaluation.mean_wait)

    # The law of the wait sees the measure and the rule only through the dispatch tables, and is slow with those.
    if measure == "left_behind" and rule in ("plain", "myopic", "optimal-lead"):
        assert_same_waits(observed, wait_law(problem, problem.current, evaluation))


def assert_same_waits(observed, law):
    assert_agrees(observed.missed_share, law.missed_share)
    # A quantile may sit on a jump of the law, so it is bracketed by its neighbours, a second wider for rounding.
    for hours, share, slack in ((observed.median_wait, 0.5, 0.015), (observed.p95_wait, 0.95, 0.01)):
        assert law.quantile(share - slack) - 1 / 3600 <= hours <= law.quantile(share + slack) + 1 / 3600
