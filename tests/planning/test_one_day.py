"""Whatever is called optimal is held to enumeration."""

import numpy as np
import pytest

from models import InfeasibleError, solve_yard
from models.loss.evaluator import evaluate
from models.planning.dp_model import day_chain
from models.yard.grid import Grid
from models.yard.timetable import Timetable
from solvers.budget import Budget
from solvers.dp import solver as search_module
from solvers.dp.backward import look_back
from solvers.dp.dominance import Merging
from solvers.dp.forward import pass_forward
from solvers.dp.state import follow
from solvers.paths.layers import distances_to_end, screen
from solvers.paths.linear_bound import LinearCostToGo
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import FEES, RATES, TWO_PEAKS, problem_of, random_dispatch, random_yard


def variant(seed):
    yard = random_yard(seed, most_trains=5)
    myopic = {"dispatch": random_dispatch(seed, "myopic")}
    return {**yard, **[{}, myopic, {"waiting": "full_train"}, {**myopic, "waiting": "full_train"}][seed % 4]}


@pytest.mark.parametrize("seed", range(60))
def test_each_method_reaches_its_enumerated_optimum(seed):
    yard, methods = random_yard(seed), ["exact", "normal", "mean"]
    oracle = Oracle(yard)
    timetables = oracle.timetables(yard["trains"])
    if not timetables:
        with pytest.raises(InfeasibleError, match="No timetable fits"):
            solve_yard(yard, methods=methods)
        return
    for method, result in solve_yard(yard, methods=methods).results.items():
        best, times = min(oracle.loss(times, method) for times in timetables), [round(3600 * h) for h in result.hours]
        assert result.status == "optimal"
        assert (result.objective, result.bound) == pytest.approx((best, best), rel=1e-7, abs=1e-7)
        assert tuple(times) in timetables
        assert result.loss == pytest.approx(oracle.loss(times), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_proof_needs_no_good_first_guess(seed, monkeypatch):
    """On small yards the heuristics alone find the optimum, which would hide a bound that cuts too much."""
    monkeypatch.setattr(search_module, "_polish", lambda *_: None)
    monkeypatch.setattr(search_module, "_beam", lambda *_: False)
    yard = variant(seed)
    problem, timetables = problem_of(yard), Oracle(yard).timetables(yard["trains"])
    if timetables:
        best = min(evaluate(problem, Timetable(times)).loss for times in timetables)
        result = solve_yard(yard, methods=["exact"]).results["exact"]
        assert result.status == "optimal"
        assert result.loss == pytest.approx(best, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("seed", range(200, 232))
def test_no_bound_overprices_any_timetable(seed):
    """Each stage of the search, with outlooks cut short and states merged far more than the search would."""
    yard = {**variant(seed), "grid_minutes": 170, "min_headway_minutes": 0, "closed": [], "fixed": []}
    problem = problem_of(yard)
    grid, method = Grid.of(problem), ["exact", "normal", "mean"][seed // 4 % 3] if seed % 4 == 0 else "exact"
    chain, floor = day_chain(problem, grid, method)
    layers = screen(floor.base, distances_to_end(floor.base, problem.trains), np.inf)
    paths = [np.searchsorted(grid.nodes, [0, *times]) for times in Oracle(yard).timetables(yard["trains"])]
    costs = np.array([follow(chain, path)[0] for path in paths])
    cutoff = np.median(costs) + 1e-7

    simple_costs, constant = floor.simplified()
    assert distances_to_end(simple_costs, problem.trains)[0][0] + constant <= costs.min() + 1e-8
    completion = LinearCostToGo.of(floor, layers, Budget())
    assert completion.bound <= costs.min() + 1e-8
    layers = completion.within(cutoff, Budget())
    aheads = look_back(chain, layers, 4, Budget(), sharp=3 * (method != "mean"))
    assert aheads[0].cost_to_go.value[0, 0] <= costs.min() + 1e-8
    network = pass_forward(chain, layers, aheads, cutoff, Merging(slack=0.5, most=2, worst=np.inf), Budget()).network
    for path, cost in zip(paths, costs, strict=True):
        if cost <= cutoff - 1e-8:
            state, priced = 0, 0.0
            for links, node in zip(network.stages, path[1:], strict=True):
                (link,) = np.flatnonzero((links.sources == state) & (links.nodes == node))
                state, priced = links.targets[link], priced + links.costs[link]
            assert priced <= cost + 1e-7


@pytest.mark.parametrize(
    ("changes", "loss", "claimed_by_mean"),
    [
        ({"min_headway_minutes": 30}, 761.829964, 748.434649),
        ({"trains": 20, "arrivals": {"rates": [2.2 * rate for rate in RATES]}}, 1125.866779, None),
        (
            {"trains": 8, "grid_minutes": 15, "min_headway_minutes": 30, "dispatch": {"rule": "myopic", **FEES}},
            755.300537,
            None,
        ),
        (
            {
                "origin": "22:00",
                "grid_minutes": 10,
                "min_headway_minutes": 40,
                "closed": [{"from": "23:00", "to": "05:00"}, {"from": "07:00", "to": "08:30"}],
                "fixed": ["12:07"],
            },
            804.983675,
            790.950554,
        ),
    ],
)
def test_reference_optima(changes, loss, claimed_by_mean):
    results = solve_yard({**TWO_PEAKS, **changes}, methods=["exact", "mean"]).results
    assert (results["exact"].status, results["exact"].loss) == ("optimal", pytest.approx(loss, rel=1e-8))
    if claimed_by_mean:
        assert results["mean"].objective == pytest.approx(claimed_by_mean, rel=1e-8)


@pytest.mark.parametrize(
    "changes",
    [
        {
            "capacity": 120,
            "arrivals": {"rates": [33], "dispersion": 4},
            "weights": {"left_behind": 0, "accumulation": 0},
        },
        {"costs": {"empty_slot": 1e5}},
        {"costs": {"empty_slot": 1e12}},
        {"capacity": 190, "weights": {"left_behind": 1e6}},
        {"capacity": 400, "weights": {"left_behind": 1e12}},
        {"weights": {"left_behind": 1e9}, "dispatch": {"rule": "myopic", **FEES}},
    ],
)
def test_prices_that_dwarf_the_loss_leave_the_bound_valid(changes):
    yard = {**TWO_PEAKS, "trains": 3, "grid_minutes": 90, "costs": {"empty_slot": 100}, **changes}
    problem, result = problem_of(yard), solve_yard(yard, methods=["exact"]).results["exact"]
    best = min(evaluate(problem, Timetable(times)).loss for times in Oracle(yard).timetables(3))
    assert result.bound is None or result.bound <= best * (1 + 1e-6) + 1e-6
    assert result.status == "feasible" or result.loss == pytest.approx(best, rel=1e-6, abs=1e-6)


def test_cheapest_passes_over_a_count_that_barely_keeps_up():
    yard = {**TWO_PEAKS, "arrivals": {"rates": [10.4166]}, "horizon": "steady", "grid_minutes": 240}
    solution = solve_yard(
        {**yard, "trains": "cheapest", "costs": {"empty_slot": 1, "train_run": 100}}, methods=["exact"]
    )
    assert (solution.trains, solution.results["exact"].status) == (6, "optimal")


def test_the_papers_weights_bunch_the_trains():
    yard = {**TWO_PEAKS, "trains": 8, "weights": {"accumulation": 0}, "grid_minutes": 10}
    bunched = solve_yard(yard, methods=["exact"])
    (message,) = (warning.message for warning in bunched.warnings if warning.code == "bunching")
    assert "weights.accumulation" in message
    assert "min_headway_minutes" in message
    assert max(train.p_over_capacity for train in bunched.results["exact"].per_train) > 0.9  # no cap hid the queue
    assert "bunching" not in [warning.code for warning in solve_yard(TWO_PEAKS, methods=["exact"]).warnings]


@pytest.mark.parametrize("calls", [1, 30, 120, 250])
def test_a_search_cut_short_keeps_a_valid_bound(calls):
    class Counting(Budget):
        @property
        def spent(self):
            return next(remaining, None) is None

    remaining, problem = iter(range(calls)), problem_of(TWO_PEAKS, min_headway_minutes=30)
    outcome = search_module.search(*day_chain(problem, Grid.of(problem)), problem.trains, Counting())
    assert outcome.bound <= 761.829965
    assert outcome.value >= 761.829963


@pytest.mark.parametrize("horizon", ["day", "steady"])
def test_cheapest_count_beats_every_other(horizon):
    yard = {**TWO_PEAKS, "capacity": 8, "arrivals": {"rates": [0.2, 1, 0.1]}, "grid_minutes": 180, "horizon": horizon}
    yard["costs"] = {"empty_slot": 0.1, "train_run": 4}
    solution = solve_yard({**yard, "trains": "cheapest"}, methods=["exact"])
    totals = {
        n: solve_yard({**yard, "trains": n}, methods=["exact"]).results["exact"].loss + 4 * n for n in range(3, 9)
    }
    assert 3 < solution.trains == min(totals, key=totals.get) < 8
    assert len(solution.train_counts) >= 3
    assert all(count.total == pytest.approx(totals[count.trains]) for count in solution.train_counts)
