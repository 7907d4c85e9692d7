"""`fit --delays` has no plan to check against, but reads planned and actual times by the same rules."""

from datetime import datetime, timedelta

import pytest

from models.readers.logs import LogOptions, read_log
from models.yard.errors import InputError
from tests.readers.delays.made_up import EXTRA, FOR_BOTH, RUNS, rows, save, stops

EXPECTED = sorted((run.name, run.came, run.late) for run in RUNS)


def runs_in(path, **flags):
    log = read_log(path, LogOptions(**flags), timetabled=True)
    start = datetime.fromordinal(log.first_date.toordinal())
    return sorted(
        (log.train_names[train], start + timedelta(seconds=int(time)), (time - planned) / 60)
        for train, time, planned in zip(log.train, log.times, log.planned, strict=True)
    )


@pytest.mark.parametrize("form", [form for form in FOR_BOTH if form != "the terminus"])
def test_each_run_has_its_true_time_and_delay(tmp_path, form):
    assert runs_in(save(tmp_path / "log.csv", *FOR_BOTH[form])) == EXPECTED


def test_a_timetabled_time_is_never_the_actual_one(tmp_path):
    found = runs_in(save(tmp_path / "log.csv", *FOR_BOTH["the terminus"]))
    assert [(name, late) for name, _, late in found] == [(name, late) for name, _, late in EXPECTED]
    path = save(tmp_path / "log.csv", "train,SchedArr,FinalArr", rows(lambda r: [r.name, r.due, r.at(150)[0]]))
    with pytest.raises(InputError, match="no actual arrival"):
        runs_in(path)


@pytest.mark.parametrize("heading", ["station", "asema"])
def test_several_stations_need_where(tmp_path, heading):
    path = save(tmp_path / "log.csv", f"train,{heading},planned,actual", rows(stops))
    with pytest.raises(InputError, match=f'--where "{heading}=VALUE"'):
        runs_in(path)
    assert runs_in(path, where={heading: ["Yard"]}) == EXPECTED


def test_one_punctual_run_of_many_cars_is_not_taken_as_cancelled(tmp_path):
    cars = rows(lambda r: [[r.name, r.due, r.came, "grain"]] * 8)
    cars += rows(lambda r: [[r.name, r.due, r.due, "salt"]] * 8, EXTRA[:1])
    assert len(runs_in(save(tmp_path / "log.csv", "train,planned,actual,goods", cars))) == len(cars)
