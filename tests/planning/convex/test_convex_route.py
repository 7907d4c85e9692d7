"""The proof by cuts against enumeration, and against the DP where there are too many timetables to list."""

import pytest

from models import InfeasibleError, solve_yard
from models.loss.objectives import objective
from models.planning.convex import cycle
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import minimise
from models.planning.one_day import prove
from models.planning.search.tuning import SearchTuning
from models.results.status import Proposal, Status
from models.yard.grid import Grid
from models.yard.timetable import Timetable
from solvers.budget import Budget
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import TWO_PEAKS, convex_yard, every_plan, problem_of, random_yard

KINDS = [("steady", "left_behind"), ("steady", "full_train"), ("steady", "quadratic"), ("day", "quadratic")]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("horizon", "measure"), KINDS)
def test_the_proof_finds_the_enumerated_optimum(horizon, measure, seed):
    yard = convex_yard(seed + 10 * KINDS.index((horizon, measure)), measure, horizon, has_limits=True)
    if not Oracle(yard).timetables(yard["trains"]):
        with pytest.raises(InfeasibleError):
            solve_yard(yard)
        yard |= {"min_headway_minutes": 0, "closed": [], "fixed": []}
    problem, timetables = problem_of(yard), Oracle(yard).timetables(yard["trains"])
    least = min(objective(problem, "exact", Timetable(times)) for times in timetables)
    result = solve_yard(yard, methods=["exact"]).results["exact"]
    assert (result.status, result.loss) == ("optimal", pytest.approx(least, rel=1e-6))
    assert result.timetable.times in timetables


@pytest.mark.parametrize("seed", range(8))
def test_the_two_proofs_agree(seed):
    yard = random_yard(seed, most_trains=1, grids=(20, 30)) | {"min_headway_minutes": 45 * (seed % 2), "fixed": []}
    yard |= {"trains": 8, "weights": {"accumulation": 1 + seed % 3}}
    yard["arrivals"]["rates"] = [8 * rate for rate in yard["arrivals"]["rates"]]
    yard |= {"waiting": "full_train", "weights": {"accumulation": 0.4}} if seed % 4 == 3 else {}
    grid = Grid.of(problem := problem_of(yard, closed=[] if seed < 4 else yard.get("closed", [])))
    by_dp, by_cuts = (
        prove(problem, grid, "exact", Budget()),
        minimise(Formulation([Subproblem.of(problem, grid, Budget())]), Budget()),
    )
    assert by_dp.status == "optimal"
    assert (by_cuts.objective, by_cuts.bound) == pytest.approx((by_dp.objective, by_dp.objective), rel=1e-6)


@pytest.mark.parametrize("changes", [{"horizon": "steady", "min_headway_minutes": 30}, {"waiting": "quadratic"}])
def test_the_two_peak_day_is_proven_and_refinement_gains_little(changes):
    result = solve_yard(TWO_PEAKS | changes | {"grid_minutes": 10}, methods=["exact", "refined"]).results
    assert result["exact"].status == "optimal"
    assert 0.99 * result["exact"].loss < result["refined"].loss <= result["exact"].loss


def test_the_cheapest_count_in_the_steady_state():
    yard = {**TWO_PEAKS, "horizon": "steady", "grid_minutes": 60, "costs": {"empty_slot": 0.2, "train_run": 60}}
    totals = {
        n: solve_yard(yard | {"trains": n}, methods=["exact"]).results["exact"].loss + 60 * n for n in range(9, 14)
    }
    solution = solve_yard(yard | {"trains": "cheapest"}, methods=["exact"])
    assert (solution.trains, solution.results["exact"].status) == (min(totals, key=totals.get), "optimal")
    assert 9 < solution.trains < 13


CYCLE = {"capacity": 3, "origin": "00:00", "grid_minutes": 240, "horizon": {"days": 3}}


@pytest.mark.parametrize(
    ("changes", "has_stock"),
    [
        ({"arrivals": {"rates": [0.1, 0.4, 0.1]}, "costs": {"empty_slot": 2}}, False),
        ({"arrivals": {"rates": [0.1, 0.4, 0.3]}, "costs": {"empty_slot": 60}, "min_headway_minutes": 300}, True),
        ({"arrivals": {"rates": [0.3, 0.1], "dispersion": 2}, "costs": {"empty_slot": 90}, "fixed": ["09:10"]}, True),
        ({"arrivals": {"rates": [0.1, 0.4, 0.1]}, "costs": {"empty_slot": 3000}, "waiting": "quadratic"}, True),
        ({"arrivals": {"rates": [0.1, 0.3]}, "costs": {"empty_slot": 5}, "waiting": "full_train"}, False),
    ],
)
def test_branching_alone_proves_a_cycle(changes, has_stock):
    grid = Grid.of(problem := problem_of(yard := CYCLE | changes))
    plans = list(every_plan(problem, Oracle(yard).timetables(problem.trains)))
    least = min(objective(problem, "exact", plan) for plan in plans)
    found, _ = cycle.minimise_cycle(Formulation([cycle.cycle_subproblem(problem, grid, Budget())]), Budget())
    assert (found.objective, found.bound) == pytest.approx((least, least), rel=1e-6)
    assert found.timetables[0] in plans
    assert (problem.cancellations > 0, found.timetables[0].opening_stock > 0) == (True, has_stock)


def test_a_long_cycles_bound_from_a_coarser_grid_is_valid_and_near():
    yard = {
        **CYCLE,
        "capacity": 20,
        "grid_minutes": 30,
        "arrivals": {"rates": [0.5, 2.5, 1]},
        "costs": {"empty_slot": 2},
    }
    best, problem = solve_yard(yard, methods=["exact"]).results["exact"], problem_of(yard)
    tuning = SearchTuning(most_cycle_cells=80)
    plan = cycle.improve_cycle(
        problem, Grid.of(problem), Proposal(best.timetable, Status.FEASIBLE, best.loss), Budget(), tuning
    )
    assert (best.status, plan.status) == ("optimal", "feasible")
    assert 0.9 * best.loss < plan.bound < best.loss


def test_the_coarse_bound_lets_a_train_leave_just_before_the_closing_one():
    inbound = [{"time": "23:30", "cars": 20, "variance": 0}]
    yard = {**CYCLE, "capacity": 10, "origin": "00:00", "grid_minutes": 30, "arrivals": {"inbound": inbound}}
    problem = problem_of({**yard, "horizon": {"days": 2}, "costs": {"empty_slot": 20}})
    tuning = SearchTuning(most_cycle_cells=50)
    best = Proposal(Timetable((84600.0, 86400.0)), Status.FEASIBLE, 10.0)  # each night, ten cars wait half an hour
    assert (cycle.improve_cycle(problem, Grid.of(problem), best, Budget(), tuning).bound or 0) <= 10
