"""Two promises: a program written against the release keeps working, and a file that it saved opens whole.

tests/saved holds files of the release, all of made-up data. Never write them afresh.
"""

import json
from pathlib import Path

import pyomo.environ as pyo
import pytest

import models

SAVED = Path(__file__).parent / "saved"


@pytest.fixture(autouse=True)
def among_the_saved_files(monkeypatch):
    monkeypatch.chdir(SAVED)


def read(name):
    return json.loads((SAVED / name).read_text(encoding="utf-8"))


def leaves(value, path=()):
    """Every number and text of a document, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {place: leaf for key, item in items for place, leaf in leaves(item, (*path, key)).items()}


def keys(document):
    return {tuple(key for key in path if isinstance(key, str)) for path in leaves(document)}


@pytest.mark.parametrize("name", ["cycle", "dispatch", "fitted", "paper", "steady", "whole-yard", "yard"])
def test_a_saved_yard_opens_whole(name):
    yard, saved = models.load_yard(f"{name}.json"), read(f"{name}.json")
    if "destinations" in saved:  # they inherit these
        common = {key: saved.pop(key) for key in ("capacity", "costs")}
        saved["destinations"] = [common | own for own in saved["destinations"]]
    assert leaves(saved).items() <= leaves(yard.to_dict()).items()
    assert models.load_yard(yard.to_dict()) == yard


@pytest.mark.parametrize(
    ("name", "loss"),
    [("yard", 1046.205463647), ("steady", 956.236881346), ("dispatch", 988.022715629), ("whole-yard", 3285.584324261)],
)
def test_a_saved_timetable_costs_what_it_did(name, loss):
    document = models.evaluate_yard(f"{name}.json").to_dict()
    assert (document.get("plans") or document["results"])["current"]["loss"] == pytest.approx(loss, rel=1e-8)


def test_a_saved_whole_yard_result_keeps_its_keys():
    saved, today = read("whole-yard-result.json"), models.evaluate_yard("whole-yard.json")
    assert isinstance(today, models.WholeYardSolution)
    assert (today.plan.loss, len(today.board_table())) == (today.loss, 16)
    assert models.load_yard(saved.pop("run")["yard"]) == models.load_yard("whole-yard.json")
    assert saved.keys() <= today.to_dict().keys()
    assert keys(saved["plans"]["exact"]) <= keys(today.to_dict()["plans"]["current"])


def test_solving_gives_the_saved_result():
    yard, saved = models.load_yard("yard.json"), read("yard-result.json")
    assert models.load_yard(saved.pop("run")["yard"]) == yard  # only a command records its run
    solution = models.solve_yard(yard, methods=list(saved["results"]), time_limit=60, progress=lambda line: None)
    best = solution.results["exact"]
    assert (type(yard), type(solution), type(best)) == (models.Yard, models.Solution, models.Result)
    assert best.status == "optimal" == models.Status.OPTIMAL
    assert (best.loss, best.bound) == pytest.approx((865.181899, 865.181899))
    assert list(best.departures) == saved["results"]["exact"]["departures"]
    assert keys(saved) <= keys(solution.to_dict())
    assert len(best.hours) == len(best.per_train) == len(best.trains_table()) == 9
    assert len(solution.comparison_table()) == len(saved["results"])
    given = models.evaluate_yard(yard, best.departures)
    assert given.results["current"].loss == pytest.approx(best.loss)


def test_a_report_is_written(tmp_path):
    yard = {**read("paper.json"), "trains": 2, "capacity": 200, "grid_minutes": 120}
    assert Path(models.write_report(models.solve_yard(yard, methods=["exact"]), tmp_path)).is_file()


def test_a_model_takes_constraints(tmp_path):
    built = models.build_model({**read("yard.json"), "grid_minutes": 60}, margin=40, time_limit=60)
    free = built.solve()
    built.model.shift = pyo.Constraint(expr=built.model.departs[free.departures[4]] == 0)
    built.model.crew = pyo.Constraint(expr=built.model.hour[2] - built.model.hour[1] >= 1)
    result = built.solve()
    assert isinstance(built, models.TimetableModel)
    assert (result.status, result.regret > 0) == ("optimal", True)
    built.write(tmp_path / "model.mps")
    assert (tmp_path / "model.mps").stat().st_size


def test_fit_simulate_and_sweep():
    fit = models.fit_yard("arrivals.csv", capacity=60, empty_slot=5, where={"block": ["North"]}, grid_minutes=60)
    assert fit.yard.arrivals.dispersion > 1
    assert fit.notices is not None
    assert models.simulate_yard(fit.yard, days=50, seed=1, methods=["exact"]).to_dict()["results"]["exact"]["loss"] > 0
    paper = {**read("paper.json"), "grid_minutes": 60}
    assert len(models.sweep_yard(paper, {"trains": [8, 9]}, methods=["mean"], jobs=1).to_dict()["runs"]) == 2


@pytest.mark.parametrize(
    ("bad", "error"), [({"capacity": 0}, "InputError"), ({"min_headway_minutes": 600}, "InfeasibleError")]
)
def test_refusals_keep_their_classes(bad, error):
    with pytest.raises(getattr(models, error)) as refusal:
        models.solve_yard({**read("yard.json"), **bad})
    assert isinstance(refusal.value, models.DaiyaError)
