"""The Pyomo model that an analyst can extend or export."""

import json
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest

from models import InfeasibleError, InputError, build_model, solve_yard
from models.loss.objectives import objective
from models.yard.timetable import Timetable
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import FEES, TWO_PEAKS, problem_of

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


def solved_alone(built, path):
    """What HiGHS makes of the exported file: the objective, and the names of the departures."""
    assert built.write(path)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path.rename(path.with_name(path.name.lower()))))
    solver.setOptionValue("mip_rel_gap", 0)
    solver.run()
    values = zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True)
    return solver.getObjectiveValue(), {name for name, value in values if name.startswith("departs") and value > 0.5}


def names(departures):
    return {f"departs({clock.replace(':', '_')})" for clock in departures}


KINDS = {
    "day": YARD,
    "the example": json.loads((Path(__file__).parents[3] / "data" / "yard.json").read_text(encoding="utf-8")),
    "steady": {**YARD, "horizon": "steady", "min_headway_minutes": 200, "fixed": ["12:10"]},
    "quadratic": {**YARD, "waiting": "quadratic"},
    "cycle": {**YARD, "horizon": {"days": 3}, "trains": "auto", "capacity": 13, "grid_minutes": 240},
    "priced moves": {
        **YARD,
        "horizon": "steady",
        "timetable": ["03:00", "09:00", "15:00", "21:00"],
        "changes": {"max_moved": 2, "cost_per_move": 1},
    },
}


@pytest.mark.parametrize(
    ("kind", "name"), [*((kind, "model.lp") for kind in KINDS), ("day", "a.MPS"), ("steady", "a.mps")]
)
def test_another_solver_finds_the_proven_optimum_in_the_file(kind, name, tmp_path, caplog):
    best = solve_yard(KINDS[kind], methods=["exact"]).results["exact"]
    value, departures = solved_alone(build_model(KINDS[kind]), tmp_path / name)
    assert (best.status, value, departures) == ("optimal", pytest.approx(best.objective), names(best.departures))
    assert not caplog.records


def test_with_a_great_many_ties_the_file_still_gives_one_of_them(tmp_path):
    """Any timetable with a train at each cut loses nothing."""
    times = ["03:00", "09:00", "17:00"]
    yard = {"capacity": 50, "costs": {"empty_slot": 0}, "horizon": "steady", "grid_minutes": 60, "trains": 6}
    inbound = [{"time": time, "cars": 10, "variance": 0} for time in times]
    built = build_model({**yard, "origin": "00:00", "arrivals": {"inbound": inbound}})
    value, departures = solved_alone(built, tmp_path / "model.lp")
    assert (value, departures >= names(times)) == (pytest.approx(0, abs=1e-6), True)
    assert built.solve().objective == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("horizon", ["day", "steady"])
def test_the_file_holds_added_constraints_and_their_optimum(horizon, tmp_path):
    yard = {**YARD, "horizon": horizon}
    built, problem = build_model(yard, margin=60), problem_of(yard)
    free = built.solve()
    built.model.crew = pyo.Constraint(expr=sum(built.model.departs[clock] for clock in free.departures) <= 1)
    allowed = (times for times in Oracle(yard).timetables(4) if len(set(times) & set(free.timetable.times)) <= 1)
    least = min(objective(problem, "exact", Timetable(times)) for times in allowed)
    value, departures = solved_alone(built, tmp_path / "model.lp")
    result = built.solve()  # writing left the model as it was
    assert (result.status, result.loss, value) == ("optimal", pytest.approx(least), pytest.approx(least))
    assert (departures, result.regret) == (names(result.departures), pytest.approx(least - free.loss))
    assert {clock for clock, leaves in built.model.departs.items() if leaves.value > 0.5} == set(result.departures)

    built.model.nothing = pyo.Constraint(expr=sum(built.model.departs.values()) == 0)
    with pytest.raises(InfeasibleError, match="added constraints"):
        built.solve()
    assert not built.write(tmp_path / "clash.lp")
    assert "nothing" in (tmp_path / "clash.lp").read_text(encoding="ascii")


def test_an_analysts_own_variables_take_part():
    yard = {**YARD, "horizon": "steady"}
    built, problem = build_model(yard), problem_of(yard)
    model = built.model
    model.night_shift = pyo.Var(domain=pyo.Binary)
    model.by_night = pyo.Constraint(
        expr=sum(model.departs[t] for t in model.times if t >= "18:00") <= 4 * model.night_shift
    )
    model.by_morning = pyo.Constraint(
        expr=sum(model.departs[t] for t in model.times if t < "12:00") <= 4 - 4 * model.night_shift
    )
    allowed = [
        t for t in Oracle(yard).timetables(4) if max(x % 86400 for x in t) < 64800 or min(x % 86400 for x in t) >= 43200
    ]
    assert built.solve().loss == pytest.approx(min(objective(problem, "exact", Timetable(times)) for times in allowed))


def test_a_whole_yard_keeps_its_names_apart_in_the_file(tmp_path):
    own = {key: YARD[key] for key in ("capacity", "arrivals", "costs", "trains")}
    destinations = [{**own, "name": name} for name in ("東京", "大阪", "a b", "a-b")]
    yard = {"grid_minutes": 90, "destinations": destinations, "shared": [{"name": "線", "count": 2, "minutes": 100}]}
    built, best = build_model(yard), solve_yard(yard, methods=["exact"])
    value, departures = solved_alone(built, tmp_path / "model.lp")
    assert (value, len(departures)) == (pytest.approx(best.loss), 16)
    busy = ("07:30", "09:00", "10:30", "12:00", "13:30")
    built.model.quiet = pyo.Constraint(expr=sum(built.model.departs["東京", t] for t in busy) == 0)
    solution = built.solve()
    assert (solution.status, solution.loss > best.loss + 0.1) == ("optimal", True)
    assert not set(busy) & set(solution.destinations["東京"].results["exact"].departures)


def test_a_week_and_late_trains_have_models_too():
    late = {"rates": [0.2], "inbound": [{"time": "07:00", "cars": 8, "delay_minutes": [0, 100]}]}
    for changes, status in (({"horizon": "week", "grid_minutes": 180}, "optimal"), ({"arrivals": late}, "sampled")):
        result, best = (
            build_model(YARD | changes).solve(),
            solve_yard(YARD | changes, methods=["exact"]).results["exact"],
        )
        assert (result.status, result.loss) == (status, pytest.approx(best.loss))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"horizon": "steady", "weights": {"accumulation": 0}}, "no MILP: with these weights"),
        ({"dispatch": {"rule": "optimal", **FEES}}, "no MILP: with dispatch"),
        ({"trains": "cheapest"}, "set counts of trains"),
    ],
)
def test_a_yard_with_no_model_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        build_model(YARD | changes)


@pytest.mark.parametrize(
    ("top", "destination", "cause"),
    [
        ({"hump": {"cars_per_minute": 1}}, {}, "hump"),
        ({}, {"timetable": [{"time": "06:00", "capacity": 30}]}, 'a train\'s own "capacity"'),
    ],
)
def test_a_yard_that_is_not_plain_queues_has_no_model(top, destination, cause):
    each = {key: YARD[key] for key in ("capacity", "arrivals", "costs")} | {"timetable": ["06:00", "12:00", "18:00"]}
    yard = {"name": "Hill", "destinations": [{**each, "name": "A"}, {**each, "name": "B", **destination}], **top}
    with pytest.raises(InputError, match=f"Hill has no MILP, because of these: {cause}"):
        build_model(yard)
