"""`fit --holdout`: fit on the earlier days, solve, and replay the rest."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from models.fit import main
from models.fitting.fit import FitOptions, fit_log
from models.fitting.holdout.trial import hold_out
from models.simulation.cars import RandomCars
from models.yard.arrivals import Arrivals
from models.yard.clock import DAY, HOUR
from models.yard.errors import InputError
from models.yard.log import ArrivalLog
from models.yard.spec import ArrivalsSection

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


def test_a_change_of_level_in_the_held_out_days_is_reported(log):
    busier = replace(log, cars=np.where(log.day >= 110, 2, 1) * log.cars)
    (notice,) = [notice for notice in hold_out(busier, OPTIONS, 10).notices if notice.code == "log_differs"]
    assert "held-out days" in notice.message


@pytest.mark.parametrize("days", [0, -1, 119, 500])
def test_too_many_or_too_few_days_are_refused(log, days):
    with pytest.raises(InputError, match="choose from 1 to 118"):
        hold_out(log, OPTIONS, days)


def test_the_command_adds_the_test_to_its_json(capsys):
    assert main([*EXAMPLE, "--where=block=East", "--timetable=09:00,14:00,20:00", "--holdout=7", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["days"], document["holdout"]["days"]) == (21, 7)
    assert document["holdout"]["results"].keys() == {"exact", "equal_interval", "current", "poisson", "hindsight"}


def test_the_command_prints_the_test_within_80_columns(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert main([*EXAMPLE, "--holdout=7"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "Held out: 7 days, 2025-03-24 to 2025-03-30" in lines
    assert max(map(len, lines)) <= 80
