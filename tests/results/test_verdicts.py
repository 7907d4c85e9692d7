"""A bound earns a status. One that passes a known timetable earns a warning instead."""

from dataclasses import replace

import pytest

from models import solve_yard
from models.planning import destination_planner
from models.planning.search import heuristic
from models.planning.whole_yard.joint import JointPlanner
from models.results.status import judge
from solvers.budget import Budget
from solvers.convex.closure import Cuts
from solvers.refutation import InvalidBoundWarning
from tests.oracles.small_yards import FEES, TWO_PEAKS

YARD = {**TWO_PEAKS, "grid_minutes": 60}


@pytest.mark.parametrize(
    ("bound", "verdict"),
    [
        (100.00001, ("optimal", 100)),
        (99.99995, ("optimal", 99.99995)),
        (99.999, ("feasible", 99.999)),
        (-5, ("feasible", None)),
        (0, ("feasible", None)),
        (-float("inf"), ("feasible", None)),
        (None, ("feasible", None)),
    ],
)
def test_what_a_valid_bound_earns(bound, verdict):
    assert judge(100, bound, Budget()) == verdict


@pytest.mark.parametrize("bound", [100.001, float("inf"), float("nan")])
def test_an_invalid_bound_fails_any_test_that_meets_it(bound):
    with pytest.raises(InvalidBoundWarning):
        judge(100, bound, Budget())


def assert_refuted(yard):
    with pytest.warns(InvalidBoundWarning):
        solution = solve_yard(yard, methods=["exact"]).to_dict()
    result = (solution.get("plans") or solution["results"])["exact"]
    assert (result["status"], result["bound"]) == ("feasible", None)
    assert [warning["code"] for warning in solution["warnings"]].count("invalid_bound") == 1


def test_the_user_hears_of_a_relaxation_that_is_too_high(monkeypatch):
    monkeypatch.setattr(heuristic, "prefix_bound", lambda *_: 1e4)
    assert_refuted({**YARD, "dispatch": {"rule": "optimal", **FEES}})


def test_the_user_hears_of_a_proof_that_the_evaluator_refutes(monkeypatch):
    optimise = destination_planner.optimise
    monkeypatch.setattr(
        destination_planner, "optimise", lambda *args: replace(optimise(*args), objective=1e4, bound=1e4)
    )
    assert_refuted(YARD)
    monkeypatch.undo()
    assert "invalid_bound" not in [warning.code for warning in solve_yard(YARD, methods=["exact"]).warnings]


def test_the_user_hears_of_a_whole_yards_bound(monkeypatch):
    solve = JointPlanner.solve
    monkeypatch.setattr(JointPlanner, "solve", lambda *args: replace(solve(*args), bound=1e6))
    own = {"capacity": 50, "arrivals": {"rates": [5]}, "costs": {"empty_slot": 5}}
    assert_refuted({"horizon": "day", "grid_minutes": 120, "destinations": [{"name": name, **own} for name in "AB"]})


def test_the_user_hears_of_a_cut_that_is_too_high(monkeypatch):
    append = Cuts.append
    monkeypatch.setattr(Cuts, "append", lambda self, cut: append(self, replace(cut, constant=cut.constant + 1e4)))
    assert_refuted({**YARD, "horizon": "steady"})
