"""Whole yards through the commands, as a user runs them."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from models import evaluate, solve, solve_yard
from tests.oracles import whole_yard as oracle

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "data" / "whole-yard.json"
EAST = {"name": "East", "trains": 2, "arrivals": {"rates": [0, 4, 1, 1, 5, 0]}, "timetable": ["08:00", "23:00"]}
WEST = {"name": "[bold]West", "trains": 2, "arrivals": {"rates": [0, 5, 0, 1, 3, 0]}, "timetable": ["09:00", "00:00"]}
YARD = {
    "capacity": 30,
    "costs": {"empty_slot": 3},
    "grid_minutes": 120,
    "destinations": [EAST, WEST],
    "shared": [{"name": "line", "count": 1, "minutes": 150}],
}


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Run a command on YARD with some keys changed. Gives the exit status, the output and the errors."""
    monkeypatch.setenv("COLUMNS", "80")

    def run(command, *flags, **keys):
        path = tmp_path / "yard.json"
        path.write_text(json.dumps(YARD | keys))
        status = command.main([str(path), *flags])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in flags and out else out, " ".join(err.split())

    return run


def test_the_example_is_proven_and_both_its_resources_bind():
    yard = json.loads(EXAMPLE.read_text())
    solution = solve_yard(yard, methods=["exact", "current"], time_limit=600)
    assert solution.status == "optimal"
    assert oracle.fits(yard, oracle.departures_of(solution.to_dict()))
    assert solution.saving > 0
    assert solution.plans["current"].conflicts
    for resource in yard["shared"]:
        without_the_other = solve_yard(yard | {"shared": [resource]}, methods=["mean"], time_limit=600)
        assert without_the_other.loss < solution.loss - 1


def test_the_json_adds_up(run):
    status, document, _ = run(solve, "--json")
    assert (status, document["status"], list(document["plans"])) == (0, "optimal", ["exact", "mean", "current"])
    assert "results" not in document
    for method, plan in document["plans"].items():
        assert plan["loss"] == pytest.approx(
            sum(own["results"][method]["loss"] for own in document["destinations"].values())
        )
    assert document["saving"] == pytest.approx(document["plans"]["current"]["loss"] - document["loss"])
    assert document["sharing_cost"] == pytest.approx(document["loss"] - sum(document["alone"].values()))
    assert document["bound"] <= document["loss"]
    assert document["gap"] <= 1e-6
    assert not document["conflicts"]


def test_the_terminal_shows_the_answer_in_80_columns(run):
    _, out, err = run(solve, "--full")
    assert max(map(len, out.splitlines())) <= 80
    for text in ("Departure board", "[bold]West", "Shared resources", "Proven", "Sharing costs", "current*"):
        assert text in out
    assert "needs more than the yard has: line" in err


def test_evaluate_lists_conflicts_across_midnight(run):
    status, document, _ = run(evaluate, "--json")
    assert (status, document["status"], document["bound"]) == (0, "given", None)
    assert [(found["from"], found["to"]) for found in document["conflicts"]] == [("00:00", "01:30"), ("09:00", "10:30")]
    assert "[bold]West 00:00, East 23:00" in run(evaluate)[1]


def test_evaluate_does_not_load_the_solver():
    code = f"import sys, models; models.evaluate_yard({str(EXAMPLE)!r}); sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


@pytest.mark.parametrize(
    ("command", "flags", "keys", "status", "words"),
    [
        (solve, [], {"horizon": {"days": 10}}, 2, "horizon is a cycle"),
        (evaluate, [], {"dispatch": {"rule": "myopic", "cancel_cost": 1, "extra_costs": [1, 1]}}, 2, "dispatch is set"),
        (solve, [], {"destinations": [EAST | {"trains": "cheapest"}]}, 2, '"cheapest" for East'),
        (solve, ["--method", "refined"], {}, 2, "refined is for one destination"),
        (solve, ["--method", "mean"], {"waiting": "quadratic"}, 2, "mean does not apply"),
        (solve, ["--grid", "1"], {"destinations": [EAST | {"name": n} for n in range(40)]}, 2, "Raise grid_minutes"),
        (evaluate, ["--timetable", "08:00"], {}, 2, "for one destination"),
        (evaluate, [], {"destinations": [EAST, WEST | {"timetable": None}]}, 2, "missing for [bold]West"),
        (solve, [], {"capacity": 20}, 3, "Destination East: The yard is overloaded"),
        (solve, [], {"min_headway_minutes": 800}, 3, "Destination East: No timetable fits"),
        (solve, [], {"shared": [{"name": "pool", "count": 2, "minutes": 3000}]}, 3, '"pool" from 2 to 9'),
    ],
)
def test_refusals_name_their_cause(run, command, flags, keys, status, words):
    found, out, err = run(command, *flags, **keys)
    assert (found, out) == (status, "")
    assert words in err


def test_a_missing_or_overloaded_timetable_leaves_the_rest(run):
    for timetable in (None, ["09:00"]):
        status, document, _ = run(solve, "--json", destinations=[EAST, WEST | {"timetable": timetable}])
        assert (status, document["saving"]) == (0, None)
        assert "[bold]West" in document["omitted"]["current"]
        assert "current" in document["destinations"]["East"]["results"]


def test_a_yard_with_no_cars_and_no_costs(run):
    empty = [own | {"arrivals": {"rates": [0]}} for own in (EAST, WEST)]
    status, document, _ = run(solve, "--json", destinations=empty, costs={"empty_slot": 0})
    assert (status, document["status"], document["loss"]) == (0, "optimal", 0)
    assert run(solve, destinations=empty, costs={"empty_slot": 0})[0] == 0


def test_a_spent_time_limit_still_gives_a_plan_that_fits(run):
    status, document, _ = run(solve, "--json", "--time-limit", "1e-9")
    assert (status, document["status"]) == (0, "time_limit")
    assert [notice["code"] for notice in document["warnings"]].count("time_limit") == 1
    assert oracle.fits(YARD, oracle.departures_of(document))


@pytest.mark.parametrize(("weight", "moment"), [(1, "bound "), (0.9, "alone"), (0.9, "pricing the options")])
def test_ctrl_c_gives_the_best_plan_so_far_with_a_valid_bound(weight, moment):
    reports, yard = [], {**YARD, "weights": {"accumulation": weight}}  # under 1, the loss is not convex

    def interrupt_once(text):
        reports.append(moment in text)
        if reports[-1] and sum(reports) == 1:
            signal.raise_signal(signal.SIGINT)

    solution = solve_yard(yard, progress=interrupt_once)
    assert (solution.interrupted, solution.status) == (True, "interrupted")
    assert (solution.bound or 0) <= solve_yard(yard, methods=["exact"]).loss <= solution.loss
    assert oracle.fits(YARD, oracle.departures_of(solution.to_dict()))
    assert "mean" in solution.omitted
