"""The best timetable for a log's very cars, against the replay of every timetable."""

import json
from itertools import combinations, product

import numpy as np
import pytest

from models import simulate_yard, solve_yard
from models.loss.batch.convexity import batch_loss
from models.loss.evaluator import evaluate
from models.planning.hindsight import best_in_hindsight, on_record
from models.planning.route import checked_grid
from models.simulation.replay import Record, replay_record
from models.solve import main
from models.yard.clock import DAY, HOUR
from models.yard.errors import InputError
from models.yard.timetable import Timetable
from solvers.budget import Budget
from tests.oracles.small_yards import problem_of

YARD = {
    "capacity": 6,
    "arrivals": {"rates": [0.4], "processing_minutes": 90},
    "costs": {"empty_slot": 2},
    "origin": "05:00",
    "grid_minutes": 180,
    "trains": 2,
    "horizon": "steady",
}
MEASURES = [{}, {"waiting": "quadratic"}, {"waiting": "full_train", "weights": {"left_behind": 3}}]


def made_up_record(cuts, days=10, first_weekday=3):
    """Times are whole half-hours, so that many cars are ready just as a train leaves."""
    random = np.random.default_rng(cuts)
    times = np.sort(random.integers(0, 48 * days, cuts)) * (HOUR // 2)
    return Record(times, random.integers(1, 4, cuts), days, first_weekday)


def replayed(problem, rows, record):
    trial = replay_record(problem, {n: Timetable(tuple(row)) for n, row in enumerate(rows.tolist())}, record)
    return np.array([own.loss.value for own in trial.observations.values()])


@pytest.mark.parametrize(("measure", "cuts"), list(product(MEASURES, [0, 50, 110])))
def test_the_best_of_every_replay(measure, cuts):
    """110 cuts overload the trains, and leave a long backlog at the end."""
    problem, record = problem_of(YARD, **measure), made_up_record(cuts)
    rows = np.array(list(combinations(checked_grid(problem).times, 2)))
    losses, plan = replayed(problem, rows, record), best_in_hindsight(problem, record, Budget())
    assert batch_loss(on_record(problem, record), Budget())(rows, 0)[0] == pytest.approx(losses, rel=1e-11)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(losses.min()))


@pytest.mark.parametrize("measure", MEASURES)
def test_a_week_on_a_record_that_starts_and_ends_within_it(measure):
    week = {"horizon": {"week": ["mon-fri", "sat"]}, "trains": {"mon-fri": 2, "sat": 1}, "grid_minutes": 360}
    problem, record = problem_of(YARD, **measure, **week, origin="01:30"), made_up_record(45)
    clocks = checked_grid(on_record(problem, record)).by_group()
    choices = product(combinations(clocks[0], 2), combinations(clocks[1], 1))
    rows = np.array([problem.horizon.spread(map(np.array, own)) for own in choices])
    losses, plan = replayed(problem, rows, record), best_in_hindsight(problem, record, Budget())
    assert batch_loss(on_record(problem, record), Budget())(rows, 0)[0] == pytest.approx(losses, rel=1e-11)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(losses.min()))


@pytest.mark.parametrize("measure", MEASURES)
def test_the_loss_on_a_record_is_convex(measure):
    loss = batch_loss(on_record(problem_of(YARD, **measure), made_up_record(70)), Budget())
    first, second = np.sort(np.random.default_rng(0).integers(1, 25, (2, 200, 3)), axis=2)
    hours = np.arange(1, 25)
    gone = ((first[:, :, None] <= hours).sum(axis=1) + (second[:, :, None] <= hours).sum(axis=1)) / 2
    middles = [
        [np.repeat(hours, np.diff(row, prepend=0).astype(int)) for row in way(gone)] for way in (np.floor, np.ceil)
    ]
    values = [loss(np.array(rows) * float(HOUR), 0)[0] for rows in (first, second, *middles)]
    assert (values[2] + values[3] - values[0] - values[1]).max() < 1e-9


def test_the_figures_are_the_replays():
    problem, record = problem_of(YARD), made_up_record(50)
    timetable, recorded = Timetable((9.0 * HOUR, float(DAY))), on_record(problem, record)
    found, seen = evaluate(recorded, timetable), replay_record(problem, {"": timetable}, record).observations[""]
    assert found.parts == pytest.approx({name: part.value for name, part in seen.parts.items()})
    assert found.mean_wait == pytest.approx(seen.mean_wait.value)
    assert 2 * found.by_run(recorded)[:, 1].sum() == pytest.approx(found.parts["shortfall"])


@pytest.fixture
def log(tmp_path):
    record, path = made_up_record(90), tmp_path / "log.csv"
    stamps = np.datetime64("2024-03-04T00:00") + (record.times // 60).astype("timedelta64[m]")
    rows = [f"{stamp},{cars},{'AB'[n % 2]}" for n, (stamp, cars) in enumerate(zip(stamps, record.cars, strict=True))]
    path.write_text("\n".join(["arrival,cars,block", *rows]))
    return path


def test_the_command_agrees_with_simulate_and_warns(log, tmp_path, capsys):
    path = tmp_path / "yard.json"
    path.write_text(json.dumps({**YARD, "horizon": "day"}))
    assert main([str(path), "--replay", str(log), "--where", "block=A", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    best = answer["results"]["exact"]
    assert (best["status"], best["loss_interval"], answer["replayed_days"]) == ("optimal", None, 10)
    assert answer["warnings"][0]["code"] == "hindsight"
    yard = {**YARD, "timetable": best["departures"]}
    seen = simulate_yard(yard, replay=log, where={"block": ["A"]}, methods=["current"]).results["current"].observed
    assert (seen.loss.value, seen.missed_share.value) == pytest.approx((best["loss"], best["missed_share"]))


def test_a_whole_yard_keeps_its_shared_track(log):
    shared = [{"name": "track", "count": 1, "minutes": 360}]
    yard = {**YARD, "destinations": [{"name": "A"}, {"name": "B"}], "shared": shared}
    solution = solve_yard(yard, replay=log, by="block")
    alone = [solve_yard(YARD, replay=log, where={"block": [name]}).results["exact"].loss for name in "AB"]
    assert (solution.status, solution.plan.conflicts) == ("optimal", ())
    assert list(solution.alone.values()) == pytest.approx(alone)
    assert solution.loss > sum(alone)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dispatch": {"rule": "myopic", "cancel_cost": 1, "extra_costs": [1, 2]}}, "dispatch with --replay"),
        ({"horizon": {"days": 5}}, "cycle of days with --replay"),
    ],
)
def test_what_has_no_meaning_is_refused(log, changes, words):
    with pytest.raises(InputError, match=words):
        solve_yard({**YARD, **changes}, replay=log)
