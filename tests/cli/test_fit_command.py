"""`fit` as a user runs it, on the example log."""

import csv
import json
import runpy
import subprocess
import sys
from collections import Counter
from pathlib import Path
from statistics import fmean, pstdev

import pytest

from models.api.fit import fit_yard
from models.fit import main
from models.readers.yard_file import load_yard
from models.solve import main as solve
from models.yard.clock import parse_clock
from models.yard.errors import InputError

ROOT = Path(__file__).parents[2]
LOG = ROOT / "data" / "arrivals.csv"
REQUIRED = ["--capacity", "60", "--empty-slot", "5"]
ROWS = list(csv.DictReader(LOG.read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def fit(capsys):
    def run(*flags, log=LOG):
        assert main([str(log), *REQUIRED, "--json", *map(str, flags)]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_the_example_gives_back_the_law_that_made_it(fit, tmp_path):
    made = runpy.run_path(str(ROOT / "data" / "make_arrivals.py"))
    result = fit("--out", tmp_path / "yard.json")
    assert (result["cars"], result["days"]) == (sum(int(row["cars"]) for row in ROWS), made["DAYS"])
    assert result["warnings"] == []
    arrivals = result["yard"]["arrivals"]
    rates = [made["MEAN_CUT"] * made["CUTS_PER_HOUR"][int(span["from"][:2])] for span in arrivals["rates"]]
    assert [span["cars_per_hour"] for span in arrivals["rates"]] == pytest.approx(rates, rel=0.1)
    low, high = result["estimates"][0]["dispersion_interval"]
    assert low < 2 * made["MEAN_CUT"] - 1 < high
    assert [train["time"][:4] for train in arrivals["inbound"]] == ["13:3"]
    assert load_yard(tmp_path / "yard.json").to_dict() == result["yard"]
    assert fit_yard(LOG, capacity=60, empty_slot=5).to_dict() == result


def test_the_weekly_example_gives_back_its_groups_trains_and_delays(fit, tmp_path):
    made, log = runpy.run_path(str(ROOT / "data" / "make_weeks.py")), ROOT / "data" / "weeks.csv"
    result = fit("--horizon", "week", "--delays", "--trains-per-week", 35, "--out", tmp_path / "yard.json", log=log)
    yard = load_yard(tmp_path / "yard.json")
    assert (list(yard.arrivals.rates), yard.trains_per_week, result["warnings"]) == (["mon-fri", "sat", "sun"], 35, [])
    assert [train.name for train in yard.arrivals.inbound] == list(made["TRAINS"])
    for train, (minute, weekdays, cars, mean, spread) in zip(
        yard.arrivals.inbound, made["TRAINS"].values(), strict=True
    ):
        assert (parse_clock(train.time), train.weekdays, train.cars) == (
            60 * minute,
            weekdays,
            pytest.approx(cars, rel=0.1),
        )
        assert (fmean(train.delay_minutes), pstdev(train.delay_minutes)) == pytest.approx(
            (mean, spread), abs=spread / 3
        )
    same = fit_yard(log, capacity=60, empty_slot=5, horizon="week", delays=True, trains_per_week=35)
    assert same.to_dict() == result


def test_a_column_for_delays_is_not_ignored_in_silence(fit):
    result = fit("--train-column", "train", "--last", 7, log=ROOT / "data" / "weeks.csv")
    assert "delays_unused" in [warning["code"] for warning in result["warnings"]]


def test_a_week_takes_todays_timetable_by_days_and_a_window_of_dates(fit):
    result = fit(
        "--horizon", "week", "--timetable", "Mon-Fri=7:05,19:00/sat=09:00", "--until", "2025-03-23", "--last", 14
    )
    assert result["yard"]["timetable"] == {"mon-fri": ["07:05", "19:00"], "sat": ["09:00"]}
    assert (result["first_day"], result["last_day"]) == ("2025-03-10", "2025-03-23")


def test_a_whole_yard(fit, tmp_path):
    (log := tmp_path / "log.csv").write_text(LOG.read_text() + "2025-03-14 10:00,Tiny,1\n2019-01-01 10:00,Gone,1\n")
    result = fit("--by", "block", "--group", "Coast=Harbour,East", "--grid", 10, "--shared", "line=1,10", log=log)
    cars = Counter({"Tiny": 1})
    for row in ROWS:
        cars["North" if row["block"] == "North" else "Coast"] += int(row["cars"])
    assert {estimate["name"]: estimate["cars"] for estimate in result["estimates"]} == cars
    assert [warning["code"] for warning in result["warnings"]] == ["stray_dates", "no_cars"]
    yard = load_yard(result["yard"])
    assert (yard.grid_minutes, yard.shared[0].minutes, {one.trains for one in yard.destinations}) == (10, 10, {"auto"})
    alone = fit_yard(log, capacity=60, empty_slot=5, where={"block": "North"}, grid_minutes=10).yard
    assert yard.destinations[1].arrivals == alone.arrivals


def test_a_filter_on_the_day_removes_days_and_not_just_cars(fit, tmp_path):
    text = "".join(
        f"{row['arrived']},{row['cars']},{'late' if row['arrived'] > '2025-03-24' else 'early'}\n" for row in ROWS
    )
    (log := tmp_path / "log.csv").write_text("arrived,cars,period\n" + text)
    filtered, latest = fit("--where", "period=late", log=log), fit("--last", 7, log=log)
    assert (filtered["days"], filtered["yard"]) == (7, latest["yard"])


def test_solve_accepts_the_fit_and_holdout_keeps_days_from_it(fit, capsys, tmp_path):
    result = fit("--holdout", 7, "--grid", 60, "--out", tmp_path / "yard.json")
    held = sum(int(row["cars"]) for row in ROWS if row["arrived"] > "2025-03-24")
    assert (result["days"], result["holdout"]["days"]) == (21, 7)
    assert result["cars"] == result["read"]["cars"] - held
    assert solve([str(tmp_path / "yard.json"), "--method", "exact", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["results"]["exact"]["status"] == "optimal"


def test_keys_are_passed_on(fit):
    result = fit("--weekdays", "sat-sun", "--trains", 7, "--processing", 45, "--timetable", "7:05,19:00", "--poisson")
    yard = load_yard(result["yard"])
    assert (result["days"], yard.trains, yard.timetable) == (8, 7, ("07:05", "19:00"))
    assert (yard.arrivals.processing_minutes, yard.arrivals.dispersion, yard.arrivals.inbound) == (45, 1, ())
    assert [warning["code"] for warning in result["warnings"]] == ["not_poisson"]


@pytest.mark.parametrize("flags", [[], ["--by", "block"], ["--horizon", "week", "--delays"]])
def test_the_screen_fits_80_columns_and_nothing_is_written(flags, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    assert main([str(LOG), *REQUIRED, *flags]) == 0
    screen = capsys.readouterr().out
    assert f"{len(ROWS):,} rows" in screen
    assert max(map(len, screen.splitlines())) <= 80
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "LOG"], "never overwritten"),
        (["--capacity", "0"], "capacity is"),
        (["--capacity", "1"], "trains a day"),
        (["--empty-slot", "nan"], "finite"),
        (["--weekdays", "someday"], "--weekdays"),
        (["--last", "0"], "--last"),
        (["--shared", "line=1,10"], "--by"),
        (["--trains-per-week", "50"], "add --horizon week"),
        (["--timetable", "sat=09:00", "--horizon", "steady"], "add --horizon week"),
        (["--horizon", "week", "--trains", "sat=3/sat=4"], "each group of days once"),
        (["--horizon", "week", "--trains", "7", "--trains-per-week", "50"], "remove one"),
        (["--horizon", "week", "--weekdays", "mon-fri"], "all seven"),
        (["--horizon", "week", "--last", "5"], "no Monday or Tuesday"),
        (["--horizon", "week", "--holdout", "3"], "choose from 7 to 21"),
        (["--poisson", "", "--delays", ""], "remove one"),
        (["--until", "2024-01-01"], "first whole day is 2025-03-03"),
        (["--skip", "2024-03-10"], "outside the log"),
        (["--skip", "Easter"], "such as 2025-03-30"),
    ],
)
def test_bad_input_gets_one_message(flags, message, capsys, tmp_path):
    (log := tmp_path / "log.csv").write_bytes(LOG.read_bytes())
    words = [*REQUIRED, *(str(log) if flag == "LOG" else flag for flag in flags)]
    given = dict(zip(words[::2], words[1::2], strict=True))
    assert main([str(log), *(f"{flag}={value}" if value else flag for flag, value in given.items())]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), log.read_bytes()) == ("", 1, LOG.read_bytes())
    assert message in err


def test_the_api_names_a_misspelt_keyword():
    with pytest.raises(InputError, match="grid_minutes"):
        fit_yard(LOG, capacity=60, empty_slot=5, grid_minute=10)


def test_help_needs_no_heavy_import():
    code = "import sys, models.fit; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
