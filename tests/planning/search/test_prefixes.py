"""The search over prefixes against every timetable of small yards. Nothing here takes the shortcut of listing them."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from models import solve_yard
from models.loss.objectives import objective
from models.planning import one_day
from models.planning.bounds.day_step import DayStep
from models.planning.bounds.prefixes import prefix_bound
from models.planning.search.heuristic import search_widely
from models.planning.search.tuning import SearchTuning
from models.yard.grid import Grid
from models.yard.timetable import Timetable
from solvers.budget import Budget
from solvers.dp import solver
from solvers.dp import tuning as dp
from solvers.paths.layers import distances_to_end, screen
from solvers.prefixes.induction import Induction, expectation, transition
from solvers.prefixes.search import Tuning
from solvers.refutation import InvalidBoundWarning
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import FEES, TWO_PEAKS, problem_of, random_dispatch, random_yard

STEADY = {"horizon": "steady"}
KINDS = {
    "optimal": lambda seed: {"dispatch": random_dispatch(seed, "optimal", 60 * (seed % 2))},
    "myopic": lambda seed: {"dispatch": random_dispatch(seed, "myopic", 60 * (seed % 2))},
    "steady optimal": lambda seed: {**STEADY, "dispatch": random_dispatch(seed, "optimal", 90 * (seed % 2))},
    "steady myopic": lambda seed: {**STEADY, "dispatch": random_dispatch(seed, "myopic", 90 * (seed % 2))},
    "the paper's weights": lambda seed: {**STEADY, "weights": {"accumulation": 0}},
}
SPLITTING = Tuning(few_arcs=1, few_ring_arcs=1, dive_every=10**6)
EXTENDING = Tuning(few_arcs=np.inf, few_ring_arcs=np.inf, dive_every=10**6)


def every_loss(yard):
    problem = problem_of(yard)
    timetables = map(Timetable, Oracle(yard).timetables(yard["trains"]))
    return problem, {timetable: objective(problem, "exact", timetable) for timetable in timetables}


def bound_from(start, problem, losses, tuning, price=None):
    """The bound, and the least loss that was priced on the way."""
    priced = [losses[start]]

    def looked_up(timetable):
        priced.append(losses[timetable])  # a timetable that breaks the limits is not there
        return priced[-1]

    return prefix_bound(problem, Grid.of(problem), start, priced[0], price or looked_up, Budget(), tuning), min(priced)


def check(kind, seed):
    yard = {**random_yard(seed, loads=(0.3, 0.6, 0.85), most_trains=3, grids=(150, 180)), **KINDS[kind](seed)}
    yard["waiting"] = "full_train" if seed % 3 == 0 else "left_behind"
    if not Oracle(yard).timetables(yard["trains"]):
        yard |= {"min_headway_minutes": 0, "closed": [], "fixed": []}
    problem, losses = every_loss(yard)
    ranked = sorted((timetable for timetable in losses if losses[timetable] < np.inf), key=losses.get)
    # From the worst, the search must find the best. From the runner-up, a bound that is only just too high hides it.
    for start in {ranked[-1], ranked[:2][-1]}:
        for tuning in (SPLITTING, EXTENDING):
            bound, found = bound_from(start, problem, losses, tuning)
            assert found == pytest.approx(losses[ranked[0]], rel=2e-7, abs=2e-7)
            assert found - 2e-7 * (1 + found) <= bound <= losses[ranked[0]]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_it_proves_the_enumerated_optimum(kind, seed):
    check(kind, seed + 100)


SMALL = {
    **TWO_PEAKS,
    "capacity": 16,
    "trains": 3,
    "grid_minutes": 180,
    "costs": {"empty_slot": 1},
    "arrivals": {"rates": [rate / 10 for rate in TWO_PEAKS["arrivals"]["rates"]]},
}
CASES = {
    "optimal": {"dispatch": {"rule": "optimal", **FEES}},
    "lead": {"dispatch": {"rule": "myopic", "lead_minutes": 60, **FEES}},
    "steady myopic": {**STEADY, "dispatch": {"rule": "myopic", **FEES}},
    "the paper's weights": {**STEADY, "weights": {"accumulation": 0}},
    "full_train": {**STEADY, "waiting": "full_train", "weights": {"left_behind": 0.3}},
}
small = cache(lambda case: every_loss(SMALL | CASES[case]))


@pytest.mark.parametrize("case", CASES)
def test_the_bound_alone_comes_near_the_optimum(case):
    """With no prices to be had, the search ends at its first whole timetable. So this is the relaxation's own worth."""
    problem, losses = small(case)
    start = sorted(losses, key=losses.get)[len(losses) // 2]
    bound, _ = bound_from(start, problem, losses, EXTENDING, price=lambda _: None)
    least_share = 0.86 if case == "the paper's weights" else 0.99  # as measured, rounded down
    assert least_share * min(losses.values()) <= bound <= min(losses.values()) * (1 + 1e-9)


@pytest.mark.parametrize("case", CASES)
def test_the_bound_is_valid_wherever_the_effort_ends(case):
    problem, losses = small(case)
    start = sorted(losses, key=losses.get)[len(losses) // 2]
    efforts = [0, *np.geomspace(0.004, 0.5, 8)]
    bounds = [bound_from(start, problem, losses, replace(SPLITTING, effort=effort))[0] for effort in efforts]
    assert bounds[0] == -np.inf and max(bounds) <= min(losses.values()) * (1 + 1e-9)
    assert len(set(bounds)) > 2


@pytest.mark.parametrize("case", ["optimal", "steady myopic"])
def test_a_bound_that_passes_a_price_is_dropped_and_reported(case):
    problem, losses = small(case)
    with pytest.warns(InvalidBoundWarning, match="passes a path"):
        bound, _ = bound_from(max(losses, key=losses.get), problem, losses, EXTENDING, lambda plan: losses[plan] * 0.9)
    assert bound == -np.inf


@pytest.mark.parametrize("waiting", ["left_behind", "full_train"])
@pytest.mark.parametrize(("rule", "lead"), [("optimal", 0), ("myopic", 60)])
def test_the_last_column_lies_under_every_larger_carry_over(rule, lead, waiting):
    """Empty slots are dear here, so more cars often cost less, and holding a value level past the end would err."""
    dispatch = {"rule": rule, "lead_minutes": lead, "cancel_cost": 900, "extra_costs": [1, 1]}
    problem = problem_of(
        SMALL, costs={"empty_slot": 60}, dispatch=dispatch, waiting=waiting, weights={"left_behind": 0.01}
    )
    grid, narrow = Grid.of(problem), 3
    barred, last = np.where(grid.follows(), 0, np.inf), grid.times.size
    layers = screen(barred, distances_to_end(barred, problem.trains), 1)

    def values(width):
        """Each layer's table, then the closing slot's value taken back over one interval, and one slot's own cost."""
        step = DayStep(problem, grid.nodes, layers, width, None)
        closing = step.decide(last, np.array([last]), np.zeros((1, width)))
        arriving = transition(step.increments(np.array([last - 1]), last)[0], width, step.size)
        tables = Induction(step, layers, {last: closing[0]}, True, Budget()).tables
        return [*tables.values, expectation(closing, arriving), step.decide(1, np.array([6]), np.zeros((1, width)))]

    for few, many in zip(values(narrow), values(200), strict=True):
        columns = np.minimum(np.arange(120), few.shape[1] - 1)
        assert (few[:, columns] <= many[:, :120] * (1 + 1e-4) + 1e-9).all()


def test_a_backlog_far_beyond_the_columns_is_not_lost():
    """The columns are sized for the incumbent, and other timetables strand many more cars than it does."""
    inbound = [{"time": "03:00", "cars": 12, "variance": 0}, {"time": "21:00", "cars": 150, "variance": 0}]
    rule = {"rule": "optimal", "cancel_cost": 1, "extra_costs": [2, 2]}
    yard = {**SMALL, "capacity": 10, "arrivals": {"inbound": inbound}, "weights": {"left_behind": 0}, "dispatch": rule}
    problem, losses = every_loss(yard)
    for start in losses:
        bound, found = bound_from(start, problem, losses, EXTENDING)
        assert bound <= found == min(losses.values())


@pytest.mark.parametrize("case", CASES)
def test_the_search_reports_the_proof(case):
    problem, losses = small(case)
    found = search_widely(problem, Grid.of(problem), "exact", Budget(), tuning=SearchTuning(enumerates=False))
    assert (found.status, found.objective) == ("optimal", pytest.approx(min(losses.values())))


def test_it_finishes_a_proof_that_outgrows_the_dp(monkeypatch):
    yard = SMALL | {"trains": 4, "grid_minutes": 30, "capacity": 12, "dispatch": {"rule": "myopic", **FEES}}
    by_dp, problem = solve_yard(yard, methods=["exact"]).results["exact"], problem_of(yard)
    monkeypatch.setattr(one_day, "search", partial(solver.search, tuning=dp.Tuning(most_table_entries=1)))
    assert one_day.prove(problem, Grid.of(problem), "exact", Budget()).status == "feasible"
    result = solve_yard(yard, methods=["exact"]).results["exact"]
    assert (result.status, result.loss) == ("optimal", pytest.approx(by_dp.loss, rel=2e-7))
