"""GLPK and CBC read an exported model, and find the same optimum in it."""

import re
import shutil
import subprocess

import pyomo.environ as pyo
import pytest

from models import build_model
from tests.oracles.small_yards import TWO_PEAKS

YARD = {**TWO_PEAKS, "capacity": 8, "trains": 3, "arrivals": {"rates": [0.3, 1.6, 0.5, 1.2]}, "grid_minutes": 180}
LONG = "Санкт-Петербург-Сортировочный-Московский, парк отправления"


def glpsol(path):
    answer = path.with_suffix(".txt")
    form = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", form, path, "--output", answer], check=True, capture_output=True, timeout=60)
    return re.search(r"INTEGER OPTIMAL\s+Objective: .* = (\S+)", answer.read_text(encoding="ascii"))[1]


def cbc(path):
    answer = path.with_suffix(".txt")
    subprocess.run(["cbc", path, "solve", "solution", answer], check=True, capture_output=True, timeout=60)
    text = answer.read_text(encoding="ascii")
    assert "departs(" in text  # if it dislikes one name, it drops them all
    return re.match(r"Optimal - objective value (\S+)", text)[1]


def with_additions(horizon):
    """A big M, a range, gaps, loose bounds, and names that are words of the LP format."""
    built = build_model({**YARD, "horizon": horizon}, margin=500)
    model, (first, second) = built.model, sorted(built.solve().departures)[-2:]
    model.end, model.free, model.e1 = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.RangeSet(0, 4, 2)), pyo.Var()
    model.bounds, model.inflow = pyo.Var(domain=pyo.Integers), pyo.Var(domain=pyo.Integers, bounds=(-2.5, 7.5))
    model.st = pyo.Constraint(expr=model.departs[first] <= 1e7 * model.end)
    model.other = pyo.Constraint(expr=model.departs[second] <= 1e7 * (1 - model.end))
    model.band = pyo.Constraint(expr=(1, model.free + model.departs[first], 1e20))
    model.sum = pyo.Constraint(expr=(-9, model.e1 + model.bounds + model.inflow, -8))
    return built


def whole_yard():
    each = {key: YARD[key] for key in ("capacity", "arrivals", "costs", "trains")}
    destinations = [{**each, "name": name} for name in (f"{LONG} 1", f"{LONG} 2", f"Новый {LONG} 2")]
    shared = [{"name": LONG, "count": 2, "minutes": 100}]
    return build_model({"grid_minutes": 180, "destinations": destinations, "shared": shared})


MODELS = {
    "day": lambda: with_additions("day"),
    "steady": lambda: with_additions("steady"),
    "cycle": lambda: build_model({**YARD, "horizon": {"days": 2}, "trains": "auto", "grid_minutes": 240}),
    "priced moves": lambda: build_model(
        {**YARD, "horizon": "steady", "timetable": ["03:00", "09:00", "15:00"], "changes": {"cost_per_move": 1}}
    ),
    "long names": whole_yard,
}


@pytest.fixture(scope="module", params=MODELS)
def exported(request, tmp_path_factory):
    built, folder = MODELS[request.param](), tmp_path_factory.mktemp("model")
    assert built.write(folder / "model.lp")
    assert built.write(folder / "model.mps")
    best = built.solve()
    return folder, best.loss if request.param == "long names" else best.objective


@pytest.mark.parametrize("solver", [glpsol, cbc])
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_optimum_is_found(exported, solver, name):
    if not shutil.which(solver.__name__):
        pytest.skip(f"{solver.__name__} is not installed")
    folder, best = exported
    assert float(solver(folder / name)) == pytest.approx(best)


def test_labels_are_short_and_stay_apart(tmp_path):
    built = whole_yard()
    model = built.model
    for name in ("a b", "a-b", "a_b_2", "x" * 300, "x" * 301):
        model.add_component(name, variable := pyo.Var(bounds=(0, 1)))
        model.add_component(f"{name} is used", pyo.Constraint(expr=variable == 1))
    built.write(path := tmp_path / "model.mps")
    text = path.read_text(encoding="ascii")
    assert max(map(len, text.split())) <= 100
    assert len(set(re.findall(r"UP BOUND ([ax]\S+)", text))) == 5
    assert len(set(re.findall(r"BV BOUND departs\(\S+_\d\d_00\)", text))) == len(model.departs)
