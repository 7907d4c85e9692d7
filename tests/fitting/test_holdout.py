"""`fit --holdout`: fit on the earlier days, solve, and replay the rest."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from models.fit import main
from models.fitting.fit import FitOptions, fit_log
from models.fitting.holdout.trial import hold_out
from models.simulation.cars import RandomCars
from models.simulation.replay import Record, replay_record
from models.yard.clock import DAY, HOUR, parse_clock
from models.yard.errors import InputError
from models.yard.spec import ArrivalsSection
from models.yard.timetable import Timetable
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.log import ArrivalLog
from tests.oracles.logs import flow, log_of, train

OPTIONS = FitOptions(capacity=30, empty_slot=5, keys={"grid_minutes": 60, "trains": 4})
EXAMPLE = [str(Path(__file__).parents[2] / "data" / "arrivals.csv"), "--capacity=50", "--empty-slot=5", "--grid=60"]


@pytest.fixture(scope="module")
def log():
    """120 days of cuts, with a morning peak."""
    section = ArrivalsSection(rates=(1, 9, 3, 2), dispersion=6)
    times, cars = np.unique(RandomCars(Arrivals(section), seed=7).draw(120).astype(int), return_counts=True)
    return ArrivalLog(day=times // DAY, second=times % DAY, cars=cars)


@pytest.fixture(scope="module")
def fit(log):
    return hold_out(log, OPTIONS, 40)


@pytest.fixture(scope="module")
def holdout(fit):
    return fit.holdout


def test_the_fit_sees_only_the_earlier_days_and_the_replay_only_the_rest(log, fit, holdout):
    assert fit.yard == fit_log(log, replace(OPTIONS, days=np.arange(80))).yard
    assert (holdout.first_day, holdout.last_day) == ("day 81", "day 120")
    assert {result.observed.cars for result in holdout.evidence.results.values()} == {log.cars[log.day >= 80].sum()}


def test_the_timetables_differ_only_in_their_times(holdout):
    results = holdout.evidence.results
    assert list(results) == ["exact", "equal_interval", "poisson", "hindsight"]
    assert {len(result.timetable.times) for result in results.values()} == {4}
    assert set(np.diff(results["equal_interval"].timetable.times)) == {6 * HOUR}


def test_on_cuts_the_fit_predicts_the_wait_and_poisson_understates_it(holdout):
    exact, even, poisson, _ = holdout.evidence.results.values()
    low, high = exact.predicted.chance.mean_wait
    assert low < exact.observed.mean_wait.value < high
    assert poisson.predicted.chance.mean_wait[1] < poisson.observed.mean_wait.value
    assert exact.observed.loss.value < even.observed.loss.value


def test_hindsight_is_the_best_of_every_timetable_on_the_held_out_cars():
    log = log_of(flow(1, np.repeat([1, 6, 2, 3], 6), days=20, cut=3))
    holdout = hold_out(log, replace(OPTIONS, keys={"grid_minutes": 180, "trains": 3, "origin": "00:00"}), 6).holdout
    problem, best = holdout.evidence.problem, holdout.evidence.results["hindsight"]
    every = {str(times): Timetable(times) for times in combinations(range(3 * HOUR, DAY + 1, 3 * HOUR), 3)}
    replays = replay_record(problem, every, Record.of(log, np.arange(14, 20))).observations.values()
    assert (best.status, best.observed.loss.value) == ("optimal", pytest.approx(min(own.loss.value for own in replays)))


def test_more_cars_in_the_held_out_days_are_reported_and_explain_the_missed_forecast():
    log = log_of(flow(2, [4] * 24, days=42, levels=np.where(np.arange(42) < 28, 1, 1.15)))
    fit = hold_out(log, replace(OPTIONS, keys={"grid_minutes": 180, "trains": 4}), 14)
    volume, exact = fit.holdout.volume, fit.holdout.evidence.results["exact"]
    held, fitted = log.cars[log.day >= 28].sum() / 14, log.cars[log.day < 28].sum() / 28
    assert (volume.cars_per_day, volume.change) == pytest.approx((held, held / fitted - 1), rel=1e-3)
    errors = [abs(wait - exact.observed.mean_wait.value) for wait in (volume.mean_wait, exact.predicted.mean_wait)]
    assert errors[0] < errors[1] / 2
    assert ["held-out days" in notice.message for notice in fit.notices if notice.code == "log_differs"] == [True]


def test_a_week_is_replayed_weekday_for_weekday_and_beats_one_timetable():
    """The held-out days start on a Friday, and their two extra days are not counted as a change of volume."""
    rates = [*[np.repeat([0, 8, 0, 0], 6)] * 5, *[np.repeat([0, 0, 8, 0], 6)] * 2]
    log = log_of(flow(3, rates, days=41, levels=np.where(np.arange(41) % 7 < 5, 1, 0.5)))
    keys = {"grid_minutes": 180, "horizon": "week", "trains": 2}
    fit = hold_out(log, replace(OPTIONS, capacity=40, last=28, keys=keys), 9)
    waits = {name: result.observed.mean_wait.value for name, result in fit.holdout.evidence.results.items()}
    assert (fit.days.tolist(), fit.holdout.first_day) == (list(range(4, 32)), "2025-04-04")
    assert list(waits) == ["exact", "daily", "equal_interval", "poisson", "hindsight"]
    assert waits["exact"] == pytest.approx(1.5, abs=0.1)  # half of the three hours between two trains
    assert waits["daily"] > 2.5
    assert fit.holdout.volume.expected == pytest.approx((6 * 48 + 3 * 24) / 9, rel=0.05)


def test_a_plan_that_trusts_a_late_train_does_worse_than_it_claims():
    log = log_of(flow(4, [1] * 24, days=50), train(4, "12:00", 40, days=50, cars=20), names=["A"], planned=True)
    options = replace(OPTIONS, delays=True, keys={"grid_minutes": 120, "trains": 2, "horizon": "steady"}, capacity=40)
    results = hold_out(log, options, 20).holdout.evidence.results
    exact, punctual = results["exact"], results["punctual"]
    assert punctual.predicted.loss < exact.predicted.loss < punctual.observed.loss.value
    assert exact.predicted.chance.loss[0] < exact.observed.loss.value < exact.predicted.chance.loss[1]


def test_a_whole_yard_keeps_its_shared_resource_in_every_plan(capsys):
    flags = [EXAMPLE[0], "--capacity=90", "--empty-slot=5", "--grid=180", "--by=block", "--group=Coast=Harbour,East"]
    flags += ["--shared=line=1,60", "--trains=3", "--holdout=7"]
    assert main([*flags, "--json"]) == 0
    holdout = json.loads(capsys.readouterr().out)["holdout"]
    assert list(holdout["results"]) == ["exact", "poisson", "hindsight"]
    each = holdout["destinations"].values()
    for name, total in holdout["results"].items():
        times = sorted(parse_clock(time) for own in each for time in own["results"][name]["departures"])
        assert np.diff([*times, times[0] + DAY]).min() >= HOUR
        assert total["loss"] == pytest.approx(sum(own["results"][name]["loss"] for own in each))
        assert total["loss"] >= holdout["results"]["hindsight"]["loss"]
    assert holdout["volume"]["cars_per_day"] * 7 == pytest.approx(holdout["cars"])


@pytest.mark.parametrize("days", [0, -1, 119, 500])
def test_too_many_or_too_few_days_are_refused(log, days):
    with pytest.raises(InputError, match="choose from 1 to 118"):
        hold_out(log, OPTIONS, days)


def test_the_command_adds_the_test_to_its_json(capsys):
    assert (
        main([*EXAMPLE, "--where=block=East", "--timetable=09:00,14:00,20:00", "--trains=2", "--holdout=7", "--json"])
        == 0
    )
    document = json.loads(capsys.readouterr().out)
    assert (document["days"], document["holdout"]["days"]) == (21, 7)
    assert "current_train_count" in [warning["code"] for warning in document["warnings"]]
    assert document["holdout"]["results"].keys() == {"exact", "equal_interval", "current", "poisson", "hindsight"}


def test_the_command_prints_the_test_within_80_columns(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert main([*EXAMPLE, "--holdout=7"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "Held out: 7 days, 2025-03-24 to 2025-03-30" in lines
    assert max(map(len, lines)) <= 80
