"""The batch evaluators against the plain one, and the convexity that the proofs rest on."""

from dataclasses import replace

import numpy as np
import pytest

from models.loss.batch.convexity import batch_loss, is_convex
from models.loss.evaluator import evaluate
from models.planning.convex.cycle import cycle_subproblem
from models.planning.convex.formulation import Subproblem
from models.planning.rules_of_thumb import equal_interval
from models.yard.grid import Grid
from models.yard.timetable import Timetable
from solvers.budget import Budget
from tests.oracles.small_yards import FEES, TWO_PEAKS, convex_yard, problem_of

HORIZONS = ["day", "steady", {"days": 3}, {"week": ["mon-fri", "sat-sun"]}]
MEASURES = ["left_behind", "full_train", "quadratic"]


def subproblem_of(problem):
    return (cycle_subproblem if problem.horizon.has_calendar else Subproblem.of)(problem, Grid.of(problem), Budget())


def midpoint_excess(subproblem, random, pairs=150):
    """The most by which F(⌊(N + N′)/2⌋) + F(⌈(N + N′)/2⌉) passes F(N) + F(N′), as a share. Trains may share a time."""
    function = subproblem.function
    lowest = np.repeat(np.cumsum(function.cells) - function.cells, function.units)
    ends = np.sort(lowest + random.integers(np.repeat(function.cells, function.units), size=(2, pairs, lowest.size)))
    totals = (ends[..., None] <= np.arange(sum(function.cells))).sum(axis=2).sum(axis=0)
    middles = [
        (half[:, None, :] <= np.arange(lowest.size)[:, None]).sum(axis=2) for half in (totals // 2, -(-totals // 2))
    ]
    first, second, below, above = (function.evaluate(own, 0.0)[0] for own in (*ends, *middles))
    return ((below + above - first - second) / (1 + first + second)).max()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("horizon", HORIZONS, ids=str)
def test_the_midpoint_inequality_holds_for_all_that_the_solver_accepts(horizon, measure, seed):
    problem = problem_of(convex_yard(seed + 3 * len(measure), measure, horizon))
    assert is_convex(problem)
    assert midpoint_excess(subproblem_of(problem), np.random.default_rng(seed)) < 1e-9


@pytest.mark.parametrize(
    "changes", [{"weights": {"accumulation": 0}}, {"waiting": "full_train", "weights": {"left_behind": 0}}]
)
def test_it_fails_for_the_weights_that_are_refused(changes):
    problem = problem_of(TWO_PEAKS, grid_minutes=60, horizon="steady", **changes)
    assert not is_convex(problem)
    assert midpoint_excess(subproblem_of(problem), np.random.default_rng(0)) > 1e-3
    assert not is_convex(problem_of(TWO_PEAKS, dispatch={"rule": "myopic", **FEES}))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("horizon", HORIZONS, ids=str)
def test_a_batch_agrees_with_the_plain_evaluator(horizon, measure, seed):
    subproblem = subproblem_of(problem := problem_of(convex_yard(seed + 20, measure, horizon)))
    choices, stock = subproblem.choices, 4 * problem.horizon.has_calendar
    corners = subproblem.function.simplex(choices.first_guess(), 0.0).placements
    losses, errors = batch_loss(problem, Budget(), stock)(choices.ends(corners), 0.0)
    assert errors.max() < 1e-7 * (1 + losses.max())
    rows = [row for row, cells in enumerate(corners) if np.diff(cells, prepend=-1).all()]
    for row in rows[:: len(rows) // 4 + 1]:
        timetable = replace(choices.timetable(corners[row]), opening_stock=stock)
        # The plain evaluator drops the last 1e-13 of a stationary law, which squared waits make 1e-9 of the loss.
        allowed = 5e-9 if measure == "quadratic" and problem.horizon.repeats else 1e-9
        assert losses[row] == pytest.approx(evaluate(problem, timetable).loss, rel=allowed, abs=1e-9)
    assert rows


def test_near_full_load_nothing_is_capped():
    arrivals = {"rates": [rate * 445.5 / 400 for rate in TWO_PEAKS["arrivals"]["rates"]], "dispersion": 15}
    problem = problem_of(TWO_PEAKS, arrivals=arrivals, horizon="steady", trains=9)
    times = 3600.0 * np.array([6, 8, 9, 12, 15, 17, 18, 20, 24])
    (loss,), (error,) = batch_loss(problem, Budget())(times[None], 0.0)
    assert loss == pytest.approx(evaluate(problem, Timetable(tuple(times))).loss, rel=1e-8)
    assert error < 1e-7 * loss


@pytest.mark.parametrize("measure", MEASURES)
def test_one_bound_holds_for_every_larger_opening_stock(measure):
    yard = convex_yard(1, measure, {"days": 3}) | {"costs": {"empty_slot": 30}}
    subproblem = subproblem_of(problem := problem_of(yard))
    ends = subproblem.choices.ends(subproblem.function.simplex(subproblem.choices.first_guess(), 0.0).placements)
    bounds = batch_loss(problem, Budget(), 2, any_more_stock=True)(ends, 0.0)[0]
    least = np.min([batch_loss(problem, Budget(), stock)(ends, 0.0)[0] for stock in range(2, 25)], axis=0)
    assert (bounds <= least + 1e-9).all()
    assert (bounds > (0.82 if measure == "left_behind" else 0.3) * least).all()  # as measured, rounded down


@pytest.mark.parametrize("horizon", ["week", {"days": 7}], ids=str)
def test_many_inbound_trains_do_not_lengthen_the_circle(horizon, monkeypatch):
    inbound = [{"time": f"{hour:02}:10", "cars": 20} for hour in range(24)]
    problem = problem_of(TWO_PEAKS, capacity=70, arrivals={"inbound": inbound}, horizon=horizon, grid_minutes=60)
    sizes, spectra = [], problem.arrivals.spectra
    monkeypatch.setattr(problem.arrivals, "spectra", lambda *args: sizes.append(args[-1]) or spectra(*args))
    timetable = equal_interval(problem)
    (loss,), _ = batch_loss(problem, Budget())(problem.horizon.runs(timetable).ends[None], 0.0)
    assert max(sizes) <= 1000
    assert loss == pytest.approx(evaluate(problem, timetable).loss, rel=1e-9)
