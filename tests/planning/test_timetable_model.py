"""The Pyomo model that an analyst can extend or export."""

import highspy
import pyomo.environ as pyo
import pytest

from models import InfeasibleError, InputError, build_model
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import TWO_PEAKS

YARD = {**TWO_PEAKS, "capacity": 6, "trains": 4, "arrivals": {"rates": [0.3, 1.6, 0.5, 1.2]}, "grid_minutes": 90}


@pytest.fixture(scope="module")
def losses():
    oracle = Oracle(YARD)
    return {times: oracle.loss(times) for times in oracle.timetables(4)}


@pytest.mark.parametrize("latest", [6, 7.5, 9, 12])
def test_added_constraints_give_the_enumerated_optimum(losses, latest):
    built = build_model(YARD, margin=60)
    built.model.early = pyo.Constraint(expr=built.model.hour[1] <= latest)
    built.model.crew = pyo.Constraint(expr=built.model.departs["12:00"] + built.model.departs["19:30"] == 0)
    best = min(loss for times, loss in losses.items() if times[0] <= latest * 3600 and not {43200, 70200} & set(times))
    for _ in range(2):  # solving leaves the model as it was
        result = built.solve()
        assert (result.status, result.loss, result.bound) == ("optimal", pytest.approx(best), pytest.approx(best))
        assert [built.model.hour[k].value for k in range(1, 5)] == pytest.approx(result.hours)
        assert result.regret == pytest.approx(best - min(losses.values()))


def test_the_model_holds_every_timetable_within_the_margin(losses):
    built, cutoff, found = build_model(YARD, margin=9), min(losses.values()) + 9, []
    built.model.seen = pyo.ConstraintList()
    expected = sorted(loss for loss in losses.values() if loss <= cutoff)
    for _ in expected:
        result = built.solve()
        found.append(result.loss)
        built.model.seen.add(sum(built.model.departs[clock] for clock in result.departures) <= 3)
    assert len(expected) > 4
    assert found == pytest.approx(expected)


def test_constraints_beyond_the_margin_say_so():
    built = build_model(YARD, margin=1)
    built.model.early = pyo.Constraint(expr=built.model.hour[3] <= 6)
    with pytest.raises(InfeasibleError, match="wider margin"):
        built.solve()


@pytest.mark.parametrize("name", ["model.lp", "model.MPS"])
def test_another_solver_reads_the_exported_model(losses, name, tmp_path):
    build_model(YARD).write(tmp_path / name)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str((tmp_path / name).rename(tmp_path / name.lower())))
    solver.setOptionValue("mip_rel_gap", 0)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(min(losses.values()), rel=1e-8)


def test_a_yard_with_no_model_is_refused():
    with pytest.raises(InputError, match="no MILP"):
        build_model({**YARD, "horizon": "steady"})
