"""Yards of many destinations: lists that stop at a few moves, the refusal of too few moves, and Ctrl-C."""

import signal
from copy import deepcopy

import numpy as np
import pytest

from benchmarks.cases import large_week
from models import InfeasibleError, solve_yard
from models.loss.objectives import Objective
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import minimise
from models.planning.route import Route, route_of
from models.planning.whole_yard.destinations import own_problems
from models.planning.whole_yard.layout import Layout
from models.planning.whole_yard.lists import ListTuning, YardLists
from models.planning.whole_yard.timetable_list import TimetableList, shared_rows
from models.planning.whole_yard.unlisted import Unlisted
from models.planning.yard_size import fits_one_model
from models.yard.parsing import parse_yard
from solvers.budget import Budget


def layout_of(document):
    yard = parse_yard(document)
    return Layout.of(yard, own_problems(yard))


def small_week(is_late=True, **keys):
    """Six destinations on a coarse grid."""
    yard = large_week(6) | {"grid_minutes": 120, "changes": {"max_moved": 3, "max_shift_minutes": 240}} | keys
    for train in yard["inbound"]:
        train["delay_minutes"] = train["delay_minutes"][::5] if is_late else [0]
    return yard


def punctual_yard(size, **keys):
    """Each destination has a train at 06:00, so that one line cannot take them, and another of its own."""
    destinations = [
        {"name": f"D{number}", "arrivals": {"rates": [0.1, 0.3, 0.05 * (number % 7), 0.1]}}
        | {"timetable": ["06:00", f"{12 + number // 4}:{number % 4 * 15:02}"]}
        for number in range(size)
    ]
    return {"capacity": 5, "costs": {"empty_slot": 1}, "destinations": destinations} | keys


def large_yard(count, most_moved):
    """Too many times for one model."""
    shared = [{"name": "line", "count": count, "minutes": 5}]
    yard = punctual_yard(36, shared=shared, horizon={"week": ["mon-fri", "sat,sun"]})
    return yard | {"changes": {"max_moved": most_moved, "max_shift_minutes": 360}}


@pytest.mark.parametrize("is_late", [True, False])
@pytest.mark.parametrize("keys", [{}, {"waiting": "full_train", "weights": {"accumulation": 0.5}}])
def test_no_floor_passes_the_loss_of_a_timetable_with_so_many_moves(is_late, keys):
    layout = layout_of(small_week(is_late, **keys))
    places = list(zip(layout.problems, layout.grids, strict=True))
    problem, grid = places[2]
    every, few = (
        TimetableList(Objective(problem), grid, shared_rows(places, layout.yard), 3, size) for size in (99_999, 0)
    )
    floors, losses = every.losses.copy(), every.price(np.arange(len(every.ends)))
    assert (every.is_complete, few.complete_to_moves) == (True, 1)
    assert np.all(floors <= losses * (1 + 1e-9))
    assert floors.min() > Objective(problem).least
    unlisted = Unlisted(few)
    assert unlisted.limits == [2, 3]
    assert np.all(unlisted.relaxed(0).costs[:2] <= [losses[every.moves <= moves].min() for moves in (2, 3)])


@pytest.mark.parametrize("is_late", [True, False])
def test_lists_of_single_moves_reach_and_prove_the_optimum_of_one_model(is_late):
    layout = layout_of(small_week(is_late))
    subproblems = [Subproblem.of(place.problem, place.grid, Budget()) for place in layout.destinations]
    lists = YardLists(layout.problems, layout.grids, layout.yard, "exact", ListTuning(size=30))
    found = lists.solve(Budget(), [[problem.current for problem in layout.problems]])
    expected = minimise(Formulation(subproblems, layout.yard), Budget()).objective
    assert (found.objective, found.bound) == pytest.approx((expected, expected), rel=2e-6)


def test_moves_that_pay_only_together_are_found_beyond_the_lists():
    """Both of one destination's trains should move, and nothing else is worth a move."""
    inbound = [{"time": time, "cars": 4} for time in ("07:00", "19:00")]
    yard = punctual_yard(3, grid_minutes=60, changes={"max_moved": 2, "max_shift_minutes": 120})
    yard["destinations"][1] |= {"arrivals": {"inbound": inbound}, "timetable": ["06:00", "18:00"]}
    layout = layout_of(yard)
    lists = YardLists(layout.problems, layout.grids, layout.yard, "exact", ListTuning(size=10))
    found = lists.solve(Budget(), [[problem.current for problem in layout.problems]])
    assert [layout.problems[1].clock(time) for time in found.timetables[1].times] == ["07:00", "19:00"]
    assert found.bound == pytest.approx(found.objective)


def test_any_time_limit_gives_a_large_yard_its_moves():
    yard = large_yard(count=36, most_moved=3)
    layout = layout_of(yard)
    assert not fits_one_model(layout.problems)
    assert route_of(layout.problems, "exact", layout.yard) is Route.LISTS
    solution = solve_yard(yard, methods=["exact", "current"], time_limit=1e-3)
    assert solution.plan.changes
    assert solution.bound <= solution.loss < solution.plans["current"].loss
    assert not solution.plan.conflicts


def test_a_refusal_names_the_resource_and_the_moves_needed():
    shared = [{"name": "crews", "count": 9, "minutes": 60}, {"name": "line", "count": 1, "minutes": 60}]
    yard = punctual_yard(3, grid_minutes=60, shared=shared, changes={"max_moved": 1})
    for number, destination in enumerate(yard["destinations"]):
        destination["timetable"][1] = f"{12 + number}:00"
    with pytest.raises(InfeasibleError, match=r"has: line, 3 at 06:00 against a count of 1\. Mending it takes 2 moves"):
        solve_yard(yard)
    assert len(solve_yard(yard | {"changes": {"max_moved": 2}}, methods=["exact"]).plan.changes) == 2


def test_a_large_yard_is_refused_likewise():
    """Of 36 trains at 06:00 in each of two groups of days, 30 may stay."""
    with pytest.raises(
        InfeasibleError, match=r"line, 36 at Mon 06:00 against a count of 30\. Mending it takes 12 moves"
    ):
        solve_yard(large_yard(count=30, most_moved=5), methods=["exact"], time_limit=600)


def interrupted_at(words, yard, **keywords):
    """The solution, and what was reported after Ctrl-C."""
    later = []

    def listen(text):
        if later or words in text:
            later.append(text)
            if len(later) == 1:
                signal.raise_signal(signal.SIGINT)

    return solve_yard(deepcopy(yard), progress=listen, time_limit=600, **keywords), later[1:]


@pytest.mark.parametrize("words", ["pricing D3 as it runs today", "listing the timetables of D3"])
def test_ctrl_c_ends_a_large_yard_at_once_while_there_is_no_plan(words):
    with pytest.raises(KeyboardInterrupt):
        interrupted_at(words, large_yard(count=36, most_moved=3), methods=["exact", "current"])


def test_after_ctrl_c_only_the_recommended_plan_of_many_destinations_is_priced():
    """On time, the cars would make a train at 06:00; as it is, they need a later one."""
    arrivals = {"inbound": [{"time": "06:00", "cars": 2, "delay_minutes": [0, 100]}]}
    yard = punctual_yard(11, grid_minutes=120, trains=1)
    yard["destinations"] = [{"name": entry["name"], "arrivals": arrivals} for entry in yard["destinations"]]
    solution, later = interrupted_at("under exact", yard, methods=["exact", "punctual"])
    assert (solution.interrupted, list(solution.plans), list(solution.omitted)) == (True, ["exact"], ["punctual"])
    assert not any("under punctual" in text for text in later)
