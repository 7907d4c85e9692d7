"""What the first lines of every view say, and the short flags for a list of changes."""

import json
from pathlib import Path

import openpyxl
import pytest

from models import cli

STARTER = Path(__file__).parents[2] / "data" / "starter.json"
WHOLE = {
    "capacity": 40,
    "costs": {"empty_slot": 1},
    "grid_minutes": 60,
    "assumptions": ["Every train takes the same delays."],
    "inbound": [{"name": "I1", "time": "05:00", "blocks": {"East": 10, "West": 5}, "delay_minutes": [0, 0, 0, 330]}],
    "destinations": [
        {"name": "East", "timetable": [{"time": "10:00", "name": "F1"}]},
        {"name": "West", "timetable": [{"time": "16:00", "name": "F3"}]},
    ],
}


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def run(yard, command, *flags, status=0):
        Path("yard.json").write_text(yard.read_text() if isinstance(yard, Path) else json.dumps(yard))
        assert cli.main([command, "yard.json", *flags]) == status
        return capfd.readouterr()

    return run


def test_moves_and_max_shift_are_short_for_the_keys(run):
    document = json.loads(run(WHOLE, "solve", "--moves", "1", "--max-shift", "60", "--json").out)
    assert document["yard"]["changes"] == {"max_moved": 1, "max_shift_minutes": 60}
    assert [(change["train"], change["to"]) for change in document["changes"]] == [("F1", "11:00")]
    assert json.loads(run(WHOLE, "solve", "--moves", "0", "--json").out)["changes"] == []
    assert "keep one" in run(WHOLE, "solve", "--moves", "1", "--set", "changes.max_moved=2", status=2).err


def test_the_briefing_has_the_assumptions_and_todays_risks_and_the_detail_waits(run):
    brief, full = (run(WHOLE, "solve", "--moves", "1", "--max-shift", "60", *more).out for more in ([], ["--full"]))
    words = " ".join(brief.split())
    assert "Every train takes the same delays." in words
    assert "Connections missed 1 day in 10 or more 1 0" in " ".join(full.split())
    assert words.count("this yard's alone") == 1
    assert ("Departure board" in brief, "Departure board" in full) == (False, True)


def test_every_view_says_first_that_the_search_was_cut_short(run):
    flags = "--moves", "2", "--method", "exact,current", "--time-limit", "1e-6"
    opening = run(STARTER, "solve", *flags, "--out", "out").out.split("\n\n")[1]
    book = openpyxl.load_workbook("out/timetables.xlsx")
    summary = " ".join(str(row[0]) for row in book["Summary"].values).split("Proven")[0]
    header = Path("out/report.html").read_text(encoding="utf-8").split("<header>")[1].split("</header>")[0]
    for text in (" ".join(opening.split()), summary, header):
        assert "cut the search short" in text
        assert "as good" not in text
        assert "100.00%" not in text
    exact = json.loads(Path("out/result.json").read_text())["results"]["exact"]
    assert exact["status"] == "time_limit"
    assert exact["bound"] is None or exact["bound"] > 0


def test_a_name_cannot_start_a_line_or_turn_one_round(run):
    name = "East\nProven: \u202eall is well"
    yard = WHOLE | {"name": name, "destinations": [{"name": name, "blocks": ["East"], "timetable": ["10:00"]}]}
    printed = [run(yard, "evaluate", "--full"), run(yard, "evaluate", "--set", "capacity=2", status=3)]
    for text in (printed[0].out, printed[1].err):
        assert "East\\nProven:" in text
        assert "\u202e" not in text
    assert json.loads(run(yard, "evaluate", "--json").out)["name"] == name


def test_the_first_lines_name_a_destination_that_is_outside_the_limits(run):
    east, west = WHOLE["destinations"]
    yard = WHOLE | {"changes": {"max_moved": 0}, "destinations": [east, west | {"changes": None}]}
    assert "do not apply to West," in " ".join(run(yard, "solve").out.split("\n\n")[1].split())
