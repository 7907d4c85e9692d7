"""Limited change in every horizon, against trying every shift of every train on made-up yards."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from models import InfeasibleError, InputError, build_model, evaluate_yard, solve_yard
from models.loss.objectives import objective
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import minimise
from models.planning.one_day import prove
from models.planning.route import checked_grid
from models.planning.whole_yard.destinations import own_problems
from models.planning.whole_yard.layout import Layout
from models.planning.whole_yard.lists import ListTuning, YardLists
from models.yard.timetable import Timetable
from solvers.budget import Budget
from tests.oracles.limited_change import NAMED, allowed, clock, random_plan, shifted
from tests.oracles.one_day import DAY, Oracle, seconds
from tests.oracles.small_yards import GIVEN, problem_of, random_dispatch

HOUR = 3600
TODAY = [7 * HOUR, 15 * HOUR, 22 * HOUR + 1800]
GRID = range(3 * HOUR, DAY + 1, 3 * HOUR)


def solve(yard, methods=("exact",), **keys):
    return solve_yard({**yard, **keys}, methods=list(methods), time_limit=600)


def pricer(yard, method="exact"):
    problem = problem_of(yard)
    return cache(lambda times: objective(problem, method, Timetable(tuple(map(float, times)))))


def check(result, frontier, options, loss, cost):
    """`options` are every plan allowed, with its moves."""
    assert result.objective == pytest.approx(min(loss(plan) + cost * moved for plan, moved in options.items()), 2e-6)
    assert result.status == "optimal"
    for step in frontier:
        least = min(loss(plan) for plan, moved in options.items() if moved <= step.max_moved)
        assert (step.loss, step.status) == (pytest.approx(least, 2e-6), "optimal")
        assert len(step.changes) <= step.max_moved


def check_random(yard, loss, method="exact"):
    if not (options := allowed(yard)):
        with pytest.raises(InfeasibleError):
            solve(yard, [method])
        return
    solution = solve(yard, [method])
    result = solution.results[method]
    check(result, solution.frontier, options, loss, yard["changes"].get("cost_per_move", 0))
    assert result.timetable.times in options
    assert not result.breaks_limits


@pytest.mark.parametrize("seed", range(20))
def test_one_day_under_any_weights_and_either_approximation(seed):
    yard, method = random_plan(seed, grids=(120, 170)), ["exact", "exact", "normal", "mean"][seed % 4]
    oracle = Oracle(yard)
    check_random(yard, cache(lambda times: oracle.loss(times, method)), method)


@pytest.mark.parametrize("seed", range(4))
def test_one_day_under_myopic_dispatch(seed):
    yard = {**random_plan(40 + seed, grids=(170,)), "dispatch": random_dispatch(seed, "myopic")}
    check_random(yard, pricer(yard))


@pytest.mark.parametrize("seed", range(10))
def test_the_steady_state(seed):
    yard = random_plan(seed, "steady", loads=(0.3, 0.7), most_trains=3, grids=(170, 240))
    yard["weights"]["accumulation"] = yard["weights"]["left_behind"] * (1 if seed % 4 else 0.3)
    check_random(yard, pricer(yard))


@pytest.mark.parametrize("changes", [{"max_moved": 3}, {"cost_per_move": 9, "max_shift_minutes": 90}])
def test_the_two_proofs_of_one_day_agree_where_enumeration_cannot_go(changes):
    problem = problem_of(GIVEN, grid_minutes=15, min_headway_minutes=45, changes=changes)
    grid = checked_grid(problem)
    by_cuts = minimise(Formulation([Subproblem.of(problem, grid, Budget())]), Budget())
    by_dp = prove(problem, grid, "exact", Budget())
    assert (by_dp.status, by_dp.timetable) == ("optimal", by_cuts.timetables[0])
    assert by_cuts.bound == pytest.approx(by_dp.objective)


def test_an_analysts_model_holds_the_limits():
    yard = {
        **GIVEN,
        "grid_minutes": 60,
        "changes": {"max_moved": 2, "cost_per_move": 1},
        "weights": {"accumulation": 0.5},
    }
    result = build_model(yard).solve()
    assert (result.status, len(result.changes)) == ("optimal", 2)
    assert result.objective == pytest.approx(solve(yard).results["exact"].objective)


def test_a_train_crosses_midnight_and_keeps_its_name():
    yard = {**NAMED, "changes": {"max_moved": 1, "max_shift_minutes": 300}}
    yard["arrivals"] = {"rates": [0.1], "inbound": [{"time": "01:00", "cars": 5}]}
    result = solve(yard).results["exact"]
    assert [(own.train, own.before, own.after, own.shift_minutes) for own in result.changes] == [
        ("C", "22:30", "01:00", 150)
    ]
    assert dict(zip(result.departures, result.names, strict=True)) == {"01:00": "C", "07:00": "A", "15:00": "B"}


@pytest.mark.parametrize("changes", [{"max_moved": 2, "max_shift_minutes": 300}, {"cost_per_move": 1.5}])
def test_a_week_counts_one_time_of_one_group_as_a_train(changes):
    today = {"sat,sun": [22 * HOUR], "mon-fri": [7 * HOUR, 15 * HOUR]}
    timetable = {days: list(map(clock, times)) for days, times in today.items()}
    yard = {**NAMED, "capacity": 12, "grid_minutes": 360, "horizon": "week", "timetable": timetable, "changes": changes}
    reach = 60 * changes.get("max_shift_minutes", 1439)
    each = [shifted(times, {*range(6 * HOUR, DAY + 1, 6 * HOUR), *times}, reach).items() for times in today.values()]
    options = {}
    for (weekend, first), (weekdays, second) in product(*each):
        runs = [day * DAY + time % DAY or 7 * DAY for day in range(7) for time in (weekdays if day < 5 else weekend)]
        if first + second <= changes.get("max_moved", 3):
            options[tuple(sorted(runs))] = first + second
    solution = solve(yard)
    check(solution.results["exact"], solution.frontier, options, pricer(yard), changes.get("cost_per_move", 0))


@pytest.mark.parametrize("accumulation", [1, 0.3])
def test_a_cycle_chooses_its_calendar_afresh(accumulation):
    changes = {"max_moved": 1, "max_shift_minutes": 300, "cost_per_move": 0.5}
    yard = {
        **NAMED,
        "capacity": 5,
        "horizon": {"days": 2},
        "timetable": ["07:00", "15:00", "00:00"],
        "changes": changes,
    }
    problem = problem_of(yard := {**yard, "weights": {"accumulation": accumulation}})
    assert problem.cancellations == 1
    options = shifted([7 * HOUR, 15 * HOUR, DAY], {*GRID, 7 * HOUR}, 5 * HOUR, {DAY: (0, 0)})

    def loss(times):
        calendars = product([(0, 0), (0, 1), (0, 2), (1, 0), (1, 1)], range(4))
        return min(objective(problem, "exact", Timetable(times, (run,), stock)) for run, stock in calendars)

    solution = solve(yard)
    options = {times: moved for times, moved in options.items() if moved <= 1}
    check(solution.results["exact"], solution.frontier, options, cache(loss), 0.5)


def test_late_trains_are_planned_for_within_the_limits():
    inbound = [{"time": "01:00", "cars": 5, "delay_minutes": [0, 60, 200]}, {"time": "12:00", "cars": 4}]
    yard = {**NAMED, "arrivals": {"rates": [0.1], "inbound": inbound}, "changes": {"max_moved": 2}}
    options = [times for times, moved in shifted(TODAY, {*GRID, *TODAY}).items() if moved <= 2]
    solution = solve(yard, ["exact", "current"])
    result, today = solution.results["exact"], solution.results["current"]

    assert (result.status, result.timetable.times) == ("sampled", min(options, key=pricer(yard)))
    assert [step.status for step in solution.frontier] == ["sampled"] * 2
    assert solution.frontier[-1].saving == pytest.approx(today.loss - result.loss)
    assert all(own.saving_interval[0] < own.saving < own.saving_interval[1] for own in result.changes)


@pytest.mark.parametrize(
    ("horizon", "accumulation", "changes"),
    [
        ("steady", 1, {"max_moved": 2}),
        ("steady", 1, {"cost_per_move": 3, "max_shift_minutes": 300}),
        ("steady", 0.3, {"max_moved": 2, "max_shift_minutes": 300}),
        ("day", 1, {"max_moved": 2, "cost_per_move": 1}),
        ("day", 0, {"max_moved": 2, "cost_per_move": 1}),
        ("day", 0.3, {"max_shift_minutes": 400}),
    ],
)
def test_a_whole_yard_shares_its_moves_and_its_resources(horizon, accumulation, changes):
    """Today the first two need the one engine at once, and all three would like the early morning."""
    today = {"North": ["08:00", "20:00"], "South": ["08:00", "16:00"], "West": ["12:00", "00:00"]}
    common = {"capacity": 8, "costs": {"empty_slot": 2}, "weights": {"accumulation": accumulation}, "grid_minutes": 120}
    common |= {"horizon": horizon, "changes": changes, "arrivals": NAMED["arrivals"]}
    own = [
        {"name": name, "timetable": [{"time": time} for time in times], "origin": times[-1]}
        for name, times in today.items()
    ]
    shared = [{"name": "engine", "count": 1, "minutes": 200}]
    solution = solve({**common, "destinations": own, "shared": shared})

    yards = [{**common, **entry} for entry in own]
    prices, options = list(map(pricer, yards)), {}
    for plan in product(*(allowed(yard).items() for yard in yards)):
        if (moved := sum(count for _, count in plan)) <= changes.get("max_moved", 6):
            clocks = [
                seconds(yard["origin"]) + time for yard, (times, _) in zip(yards, plan, strict=True) for time in times
            ]
            if all(12_000 <= (one - other) % DAY <= DAY - 12_000 for one, other in combinations(clocks, 2)):
                options[tuple(times for times, _ in plan)] = moved

    def loss(plan):
        return sum(price(times) for price, times in zip(prices, plan, strict=True))

    check(solution.plan, solution.frontier, options, loss, changes.get("cost_per_move", 0))
    assert not solution.plan.conflicts
    assert solution.bound == (None if "cost_per_move" in changes else solution.plan.bound)
    plans = {"exact": replace(solution.plan, bound=solution.plan.objective / 2)}
    unproven = replace(solution, plans=plans)
    assert unproven.gap == pytest.approx(0.5)
    if accumulation == 0:  # as if the timetables were too many to list
        layout = Layout.of(solution.yard, own_problems(solution.yard))
        grids = [place.grid for place in layout.destinations]
        lists = YardLists(layout.problems, grids, solution.yard, "exact", ListTuning(size=0))
        found = lists.solve(Budget(), [[own.results["exact"].timetable for own in solution.destinations.values()]])
        apart = solve({**common, "destinations": own}).plan.objective
        assert found.objective == pytest.approx(solution.plan.objective)
        assert apart * (1 - 1e-6) <= found.bound <= found.objective * (1 + 1e-6)


def test_a_yard_wide_limit_is_kept_by_the_list_too():
    """Two shifts of two hours give the same timetable as one train going right round, and only that is allowed."""
    inbound = [{"time": time, "cars": 5, "variance": 0} for time in ("04:00", "06:00")]
    destination = {"name": "North", "arrivals": {"inbound": inbound}, "timetable": ["02:00", "04:00"]}
    yard = {"capacity": 6, "costs": {"empty_slot": 1}, "grid_minutes": 120, "destinations": [destination]}
    changes = solve(yard, changes={"max_moved": 1}).plan.changes
    assert [(own.before, own.after) for own in changes] == [("02:00", "06:00")]


@pytest.mark.parametrize("horizon", ["steady", {"week": ["mon-sat", "sun"]}])
def test_a_lone_train_that_must_move_and_may_not_is_refused(horizon):
    yard = {**NAMED, "capacity": 30, "horizon": horizon, "closed": [{"from": "06:00", "to": "08:00"}]}
    yard["timetable"] = ["07:00"] if horizon == "steady" else {"mon-sat": ["07:00"]}
    with pytest.raises(InfeasibleError, match="takes 1 move:"):
        solve(yard, changes={"max_moved": 0})
    assert len(solve(yard, changes={"max_moved": 1}).results["exact"].changes) == 1


@pytest.mark.parametrize("horizon", ["day", "steady"])
def test_no_moves_give_today_or_a_refusal_that_says_how_many_it_takes(horizon):
    yard = {**GIVEN, "horizon": horizon, "grid_minutes": 120, "changes": {"max_moved": 0}}
    solution = solve(yard)
    result = solution.results["exact"]
    assert (list(result.departures), result.status, result.changes) == (GIVEN["timetable"], "optimal", ())
    assert not solution.frontier
    with pytest.raises(InfeasibleError, match=r"08:00 is inside the closed window.* takes 2 moves") as refusal:
        solve(yard, closed=[{"from": "07:00", "to": "09:00"}, {"from": "12:30", "to": "13:30"}], grid_minutes=30)
    assert refusal.value.exit_status == 3


def test_the_saving_never_falls_as_the_limits_loosen():
    yard = {**GIVEN, "grid_minutes": 60}
    solutions = [solve(yard, changes={"max_shift_minutes": shift, "max_moved": 4}) for shift in (60, 120, 1440)]
    savings = np.array([[step.saving for step in own.frontier] for own in solutions])
    assert savings.shape == (3, 4)
    assert savings.min() > 0
    assert min(np.diff(savings, axis=0).min(), np.diff(savings, axis=1).min()) >= -1e-9
    on_grid = {**NAMED, "timetable": ["06:00", "15:00", "21:00"]}
    free = solve(on_grid).results["exact"].loss
    assert solve(on_grid, changes={"max_moved": 3}).results["exact"].loss == pytest.approx(free)


def test_every_method_keeps_the_limits_or_says_that_it_does_not():
    changes = {"max_moved": 2, "max_shift_minutes": 30, "cost_per_move": 1}
    solution = solve_yard({**GIVEN, "grid_minutes": 30, "changes": changes}, time_limit=600)
    results = solution.results
    assert {method for method, own in results.items() if own.breaks_limits} == {"equal_interval", "equal_load"}
    assert "at most 2 may move" in results["equal_load"].breaks_limits[0]
    assert results["exact"].objective == pytest.approx(results["exact"].loss + 2)
    assert results["current"].regret == pytest.approx(results["current"].loss - results["exact"].objective)
    shifts = [abs(own.shift_minutes) for own in results["refined"].changes]
    assert (len(shifts), max(shifts), results["refined"].regret < 0) == (2, 30, True)


def test_a_window_alone_holds_its_train():
    timetable = [*NAMED["timetable"][:2], {"time": "22:30", "earliest": "20:00", "latest": "22:00"}]
    assert solve(NAMED, timetable=timetable).results["exact"].departures[-1] == "21:00"
    (breach,) = evaluate_yard({**NAMED, "timetable": timetable}).results["current"].breaks_limits
    assert breach == "the 22:30 train leaves after its latest time, 22:00"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"timetable": None}, 'add "timetable"'),
        ({"trains": 4}, "remove trains"),
        ({"trains": "cheapest"}, "remove trains"),
        ({"horizon": "week", "trains_per_week": 21}, "remove trains_per_week"),
        ({"horizon": "day"}, "keeps the closing train"),
        ({"horizon": {"week": ["mon-sun"]}, "timetable": {"mon": ["06:00"]}, "trains": 3}, "groups"),
    ],
)
def test_limits_with_no_meaning_are_refused_by_name(keys, words):
    with pytest.raises(InputError, match=words):
        solve(NAMED, changes={"max_moved": 1}, **keys)
