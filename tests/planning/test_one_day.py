"""Whatever is called optimal is held to enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from models import InfeasibleError, solve_yard
from models.loss.evaluator import evaluate
from models.planning.dp_model import day_chain
from models.yard.grid import Grid
from models.yard.timetable import Timetable
from solvers.budget import Budget
from solvers.dp.backward import look_back
from solvers.dp.dominance import Merging
from solvers.dp.forward import Labelling
from solvers.dp.queue_state import QueueChain
from solvers.dp.solver import search
from solvers.dp.state import follow
from solvers.dp.tuning import Tuning
from solvers.milp import highs
from solvers.paths.layers import distances_to_end, screen
from solvers.paths.linear_bound import LinearCostToGo
from solvers.refutation import InvalidBoundWarning
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import FEES, RATES, TWO_PEAKS, problem_of, random_dispatch, random_yard


@pytest.fixture
def highs_answers(monkeypatch):
    answers, run_highs = [], highs.run_highs

    def recorded(*args, **kwargs):
        answers.append(run_highs(*args, **kwargs))
        return answers[-1]

    monkeypatch.setattr(highs, "run_highs", recorded)
    return answers


def search_day(problem, budget=None, **tuning):
    return search(*day_chain(problem, Grid.of(problem)), problem.trains, budget or Budget(), tuning=Tuning(**tuning))


def variant(seed):
    yard = random_yard(seed, most_trains=5)
    myopic = {"dispatch": random_dispatch(seed, "myopic")}
    return {**yard, **[{}, myopic, {"waiting": "full_train"}, {**myopic, "waiting": "full_train"}][seed % 4]}


@pytest.mark.parametrize("seed", range(60))
def test_each_method_reaches_its_enumerated_optimum(seed, highs_answers):
    yard, methods = random_yard(seed), ["exact", "normal", "mean"]
    oracle = Oracle(yard)
    timetables = oracle.timetables(yard["trains"])
    if not timetables:
        with pytest.raises(InfeasibleError, match="No timetable fits"):
            solve_yard(yard, methods=methods)
        return
    results = solve_yard(yard, methods=methods).results
    assert list(results) == methods
    confirmed = [answer.bound for answer in highs_answers]
    assert confirmed == pytest.approx([result.objective for result in results.values()], rel=1e-6, abs=1e-6)
    for method, result in results.items():
        best, times = min(oracle.loss(times, method) for times in timetables), [round(3600 * h) for h in result.hours]
        assert result.status == "optimal"
        assert (result.objective, result.bound) == pytest.approx((best, best), rel=1e-7, abs=1e-7)
        assert tuple(times) in timetables
        assert result.loss == pytest.approx(oracle.loss(times), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_proof_needs_no_good_first_guess(seed):
    """On small yards the beam search alone finds the optimum, which would hide a bound that cuts too much."""
    yard = variant(seed)
    if not Oracle(yard).timetables(yard["trains"]):
        with pytest.raises(InfeasibleError, match="No timetable fits"):
            solve_yard(yard)
        yard |= {"trains": 3, "grid_minutes": 170, "min_headway_minutes": 0, "closed": [], "fixed": []}
    problem = problem_of(yard)
    best = min(evaluate(problem, Timetable(times)).loss for times in Oracle(yard).timetables(yard["trains"]))
    found = search_day(problem, beam_arcs=0, first_leaders=1)
    assert (found.value, found.bound) == pytest.approx((best, best), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("excess", [1e-3, 50])
@pytest.mark.parametrize("fault", ["floor", "cost_to_go"])
def test_a_bound_that_is_too_high_is_not_taken_for_rounding(fault, excess):
    class Overstating(QueueChain):
        def pull(self, *args):
            true = super().pull(*args)
            return replace(true, value=true.value + excess)

    problem = problem_of(TWO_PEAKS, trains=3, grid_minutes=120, capacity=2000)  # so roomy that each bound is exact
    chain, floor = day_chain(problem, Grid.of(problem))
    if fault == "floor":
        floor = replace(floor, constant=floor.constant + excess * 100)
    else:
        chain, floor = Overstating(**vars(chain)), replace(floor, constant=floor.constant - 1000)
    with pytest.warns(InvalidBoundWarning):
        assert search(chain, floor, 3, Budget()).bound == -np.inf


@pytest.mark.parametrize("cap", ["most_links", "most_label_entries", "most_table_entries"])
def test_a_search_out_of_memory_keeps_a_valid_bound(cap):
    found = search_day(problem_of(TWO_PEAKS, min_headway_minutes=30), few_nodes=1000, beam_arcs=0, **{cap: 10})
    assert 700 < found.bound < 761.8299 < found.value


@pytest.mark.parametrize("seed", range(200, 232))
def test_no_bound_passes_any_timetable(seed):
    """Each stage of the search, with the cost-to-go cut short and labels merged far more than the search would."""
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
    network = Labelling(chain, layers, aheads, Budget()).run(cutoff, Merging(slack=0.5, most=2, worst=np.inf)).network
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
def test_costs_that_dwarf_the_loss_leave_the_bound_valid(changes):
    yard = {**TWO_PEAKS, "trains": 3, "grid_minutes": 90, "costs": {"empty_slot": 100}, **changes}
    problem, result = problem_of(yard), solve_yard(yard, methods=["exact"]).results["exact"]
    best = min(evaluate(problem, Timetable(times)).loss for times in Oracle(yard).timetables(3))
    if changes == {"costs": {"empty_slot": 1e12}}:  # terms of 1e14 leave a loss of 3,000 few digits
        assert result.status == "feasible"
        assert 0.8 * best < result.bound <= best <= result.loss < 1.1 * best
    else:
        assert result.status == "optimal"
        assert (result.loss, result.bound) == pytest.approx((best, best), rel=1e-6, abs=1e-6)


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
    found = search_day(problem, Counting())
    assert 500 < found.bound <= 761.829965
    assert 761.829963 <= found.value < 900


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
