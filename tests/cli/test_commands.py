"""`solve` and `evaluate` as a user meets them: output, exit status, bad input, the time limit and Ctrl-C."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from models import cli, solve_yard
from tests.oracles.small_yards import FEES, GIVEN, RATES, TWO_PEAKS

ROOT = Path(__file__).parents[2]
COARSE = {**GIVEN, "grid_minutes": 30}
HARD = {**TWO_PEAKS, "trains": 20, "grid_minutes": 1, "arrivals": {"rates": [2.2 * rate for rate in RATES]}}
HARD_OPTIMUM = 1123.946477


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, yard, *flags):
        path = tmp_path / "yard.json"
        path.write_bytes(yard if isinstance(yard, bytes) else json.dumps(yard).encode())
        return cli.main([command, str(path), *flags]), *capsys.readouterr()

    return run


def test_json_has_the_promised_keys(run):
    status, out, _ = run("solve", COARSE, "--json")
    document = json.loads(out)
    assert (status, document["format"], document["name"], document["trains"], document["origin"]) == (
        0,
        1,
        "yard",
        9,
        "00:00",
    )
    assert list(document["results"]) == [
        "exact",
        "refined",
        "normal",
        "mean",
        "equal_interval",
        "equal_load",
        "current",
    ]
    statuses = ["optimal", "local", "optimal", "optimal", "given", "given", "given"]
    for result, expected in zip(document["results"].values(), statuses, strict=True):
        assert result["status"] == expected
        assert result["regret"] == pytest.approx(result["loss"] - document["results"]["exact"]["loss"])
        assert (result["bound"] is None) == (result["gap"] is None) == (expected != "optimal")
        assert sum(train["load"] + train["empty_slots"] for train in result["per_train"]) == pytest.approx(450)
        assert {"departures", "hours", "objective", "parts", "estimates", "mean_wait_hours", "seconds"} <= set(result)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"dispatch": {"rule": "optimal", **FEES, "lead_minutes": 30}},
        {"horizon": {"days": 2}, "timetable": GIVEN["timetable"][1:]},
    ],
)
def test_the_terminal_fits_80_columns_and_keeps_names_as_text(run, changes, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    status, out, err = run("evaluate", {**GIVEN, "name": "[bold]吹田\x1b[2J :smile:", **changes})
    assert status == 0
    assert out.startswith("[bold]吹田\\x1b[2J :smile:\n")
    assert max(map(len, (out + err).splitlines())) <= 80


def test_the_verdict_sets_apart_the_unavoidable_loss(run):
    text = " ".join(run("solve", COARSE, "--method", "exact,current", "--grid", "5")[1].split())
    assert "Proven: no timetable on the 5-minute grid loses less than 761.8 car-hours" in text
    assert "250.0 is spare room that no timetable can fill" in text
    assert "It saves 341.5 (31%)" in text


def test_evaluate_takes_a_timetable(run):
    _, out, _ = run(
        "evaluate", TWO_PEAKS, "--json", "--timetable", "3:00,6:30,08:00,10:00,13:00,16:00,18:00,20:30,24:00"
    )
    assert json.loads(out)["results"]["current"]["loss"] == pytest.approx(1103.322453)


def test_warnings_name_their_cures(run):
    warnings = {
        w["code"]: w["message"] for w in json.loads(run("evaluate", {**GIVEN, "capacity": 40}, "--json")[1])["warnings"]
    }
    assert all(
        "Run at least 11 trains" in warnings[code] for code in ("second_miss", "left_at_close", "no_steady_state")
    )


def test_a_run_that_is_cut_short_claims_nothing_that_it_did_not_check(run):
    status, out, err = run("solve", TWO_PEAKS, "--time-limit", "1e-6")
    text = " ".join(out.split())
    assert (status, "Not proven: the time limit came first" in text) == (0, True)
    assert not any(claim in text for claim in ("as good", "found no gain", "costs"))
    assert "cut short exact, refined, normal, mean" in err
    whole = solve_yard(ROOT / "data" / "whole-yard.json", time_limit=1e-6)
    assert (whole.status, whole.sharing_cost) == ("time_limit", None)


def test_a_cycle_shows_its_opening_stock_even_with_no_cancellations(run):
    yard = {"capacity": 48, "arrivals": {"rates": [4]}, "costs": {"empty_slot": 200}, "horizon": {"days": 5}}
    assert "opening stock 13" in run("solve", yard, "--grid", "60", "--method", "exact")[1]


def test_evaluate_takes_another_origin(run):
    assert run("evaluate", TWO_PEAKS, "--timetable", "06:00,18:00")[0] == 2
    assert (
        json.loads(run("evaluate", TWO_PEAKS, "--timetable", "06:00,18:00", "--origin", "18:00", "--json")[1])["origin"]
        == "18:00"
    )


def test_no_cars_gives_nulls_and_a_warning(run):
    document = json.loads(run("solve", {**COARSE, "arrivals": {"rates": [0]}}, "--json")[1])
    assert (document["results"]["exact"]["loss"], document["results"]["exact"]["mean_wait_hours"]) == (2250, None)
    assert "no_cars" in [warning["code"] for warning in document["warnings"]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_yard_file_is_read_however_it_was_saved(run, encoding):
    yard = {**GIVEN, "name": "貨車", "capacity": " ５０", "timetable": ["3:00", "６：３０", *GIVEN["timetable"][2:]]}
    document = json.loads(run("evaluate", json.dumps(yard, ensure_ascii=False).encode(encoding), "--json")[1])
    assert (document["name"], document["results"]["current"]["loss"]) == ("貨車", pytest.approx(1103.322453))


@pytest.mark.parametrize(
    ("yard", "words"),
    [
        ({**TWO_PEAKS, "capacity": -3}, "capacity is -3: it must be at least 1"),
        ({**TWO_PEAKS, "capacity": True}, "capacity is true: write a number"),
        ({**TWO_PEAKS, "capacity": 10**6}, "the limit is 10,000"),
        ({**TWO_PEAKS, "capacity": 1}, "need 447 trains a day: the limit is 288"),
        (
            {**TWO_PEAKS, "costs": {"empty_slots": 5}},
            'costs.empty_slots is not a known key. Did you mean "empty_slot"?',
        ),
        (
            {**TWO_PEAKS, "capacity": 9000, "arrivals": {"rates": [8000], "dispersion": 900}, "horizon": {"days": 700}},
            "Reduce horizon.days",
        ),
        ({**TWO_PEAKS, "empty_slot": 5}, 'It belongs inside "costs"'),
        ({**TWO_PEAKS, "costs": {}}, "costs.empty_slot is missing"),
        ({**TWO_PEAKS, "costs": {"empty_slot": float("nan")}}, "costs.empty_slot is NaN"),
        ({**TWO_PEAKS, "arrivals": {"rates": [3, "1,5"]}}, 'arrivals.rates[1] is "1,5"'),
        ({**TWO_PEAKS, "arrivals": {"rates": [{"from": "01:00", "too": "02:00"}]}}, 'Did you mean "to"?'),
        ({**TWO_PEAKS, "arrivals": {"rates": [9], "dispersion": 0.5}}, "arrivals.dispersion is 0.5"),
        ({**TWO_PEAKS, "fixed": ["25:00"]}, 'fixed[0] is "25:00"'),
        ({**TWO_PEAKS, "trains": "many"}, 'trains is "many": write a whole number'),
        ({**TWO_PEAKS, "horizon": {"days": 0}}, "horizon.days is 0"),
        ({**TWO_PEAKS, "horizon": {"days": 5}, "trains": 3}, "a cycle derives its own count"),
        ({**TWO_PEAKS, "format": 2}, "Upgrade Daiya"),
        ({**TWO_PEAKS, "opening_stock": 5}, "opening_stock describes a timetable in a cycle"),
        ({**TWO_PEAKS, "timetable": ["00:00", "24:00"]}, "timetable has 00:00 twice"),
        ({**GIVEN, "dispatch": {"rule": "myopic", **FEES, "lead_minutes": 100}}, "closer than dispatch.lead_minutes"),
        (b'{"capacity": 50, "capacity": 60}', '"capacity" appears twice'),
        (b'{"capacity": 50,}', "line 1"),
        (b"[1]", "one JSON object"),
        (b"", "is empty"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(run, yard, words):
    status, out, err = run("solve", yard, "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"min_headway_minutes": 200}, "minimum headway of 200 minutes at most 7"),
        ({"closed": [{"from": "23:00", "to": "01:00"}]}, "origin 00:00 is inside the closed window 23:00 to 01:00"),
        ({"fixed": ["08:00", "08:10"], "min_headway_minutes": 30}, "08:00 and the fixed departure 08:10 break"),
        ({"fixed": ["08:00", "09:00"], "trains": 2}, "make 3 trains, but trains is 2"),
        ({"horizon": "steady", "trains": 8}, "at least 9 trains"),
    ],
)
def test_limits_that_clash_get_exit_3(run, changes, words):
    status, _, err = run("solve", {**TWO_PEAKS, **changes})
    assert status == 3
    assert words in err


def test_export_never_overwrites_the_yard_and_writes_nothing_else(run, tmp_path):
    (tmp_path / "link.lp").symlink_to(tmp_path / "yard.json")
    assert run("solve", COARSE, "--export-model", str(tmp_path / "link.lp"))[0] == 2
    assert run("solve", COARSE, "--method", "exact", "--export-model", str(tmp_path / "model.lp"))[0] == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.lp", "model.lp", "yard.json"]
    assert json.loads((tmp_path / "yard.json").read_text()) == COARSE


def test_the_time_limit_returns_a_timetable_and_an_honest_bound():
    result = solve_yard(HARD, methods=["exact"], time_limit=0.01).results["exact"]
    assert result.status == "time_limit"
    assert result.bound < HARD_OPTIMUM < result.loss


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_prints_the_best_so_far(tmp_path):
    (tmp_path / "hard.json").write_text(json.dumps(HARD))
    command = [sys.executable, "-m", "models.solve", str(tmp_path / "hard.json"), "--json"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "best" in process.stderr.readline()  # progress shows that the search is under way
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])["results"]["exact"]
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["bound"] < HARD_OPTIMUM <= result["loss"] + 1e-6


@pytest.mark.parametrize(
    ("arguments", "unloaded"),
    [
        *(([name, "--help"], "numpy") for name in cli.COMMANDS),
        (["--version"], "numpy"),
        (["solve", "missing.json"], "scipy"),
        (["evaluate", "data/yard.json"], "pyomo"),
        (["solve", "data/paper.json", "--grid", "30"], "matplotlib"),
    ],
)
def test_commands_import_only_what_they_need(arguments, unloaded):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "models.cli", *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert "Traceback" not in done.stderr
    assert "argparse" in done.stderr
    assert f" {unloaded}\n" not in done.stderr
