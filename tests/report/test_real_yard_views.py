"""A made-up yard with a hump and unlike trains, in every view. Its cars are certain, so figures are counted by hand."""

import json
from pathlib import Path

import openpyxl
import pytest

from models import cli, compare_yards, evaluate_yard, load_yard, solve_yard, suggest_yard, sweep_yard, write_report
from models.report.blocks import TextTable
from models.report.outline import outline
from models.report.topics.decision import lead
from models.report.topics.reasons import sentence
from models.results.changes import Change, Reason

NEXT_YARD = [{"name": "Port", "minutes": 60, "departures": ["13:00"]}]
YARD = {
    "name": "Made up",
    "capacity": 60,
    "costs": {"empty_slot": 1, "train_run": 50},
    "grid_minutes": 60,
    "hump": {"cars_per_minute": 1},
    "processing_minutes": 60,
    "inbound": [
        {"name": "I1", "time": "05:00", "blocks": {"East": 40, "West": 20}, "dispersion": 0},
        {"name": "I2", "time": "05:30", "blocks": {"West": 30}, "dispersion": 0},
    ],
    "destinations": [
        {"name": "East", "timetable": [{"time": "06:00", "name": "F1"}]},
        {"name": "West", "timetable": [{"time": "12:00", "name": "F2", "capacity": 70, "onward": NEXT_YARD}]},
    ],
}
ONE_MOVE = YARD | {"changes": {"max_moved": 1, "max_shift_minutes": 120}}
SPARE = {"time": "20:00", "name": "F3", "fill": ["West"]}
EVERY_KIND = {
    "changes": {"max_moved": 2, "max_shift_minutes": 120, "inbound": True, "max_added": 1, "max_dropped": 1},
    "inbound": [*YARD["inbound"], {"name": "I3", "time": "23:00", "blocks": {"North": 50}, "dispersion": 0}],
    "destinations": [
        {"name": "East", "timetable": [{"time": "09:00", "name": "F1", "fill": ["West"]}]},
        {"name": "West", "timetable": [{"time": "09:00", "name": "F2"}, SPARE | {"fill": ["East"]}]},
        {"name": "North", "timetable": [{"time": "14:00", "name": "F4", "capacity": 80}]},
    ],
}


@pytest.fixture(scope="module")
def solution():
    return solve_yard(ONE_MOVE, methods=["exact", "current"])


def tables_of(solution):
    blocks = (block for chapter in outline(solution.core) for block in chapter.blocks)
    return {block.sheet: block for block in blocks if isinstance(block, TextTable)}


def test_the_first_lines_say_that_a_tight_move_is_fragile(solution):
    """I1 leaves the hump at 06:00 and is ready at 07:00. F1 at 07:00 saves 40 cars 23 hours, with no slack."""
    action, gain, stress, *rest = lead(solution.core)
    assert action == "Move 1 of today's 2 trains."
    assert gain.startswith("It saves 920.0 ")
    assert "loses 46 at worst, with 15% more cars" in stress  # they miss it, and wait an hour more than today
    assert stress.endswith("Fragile: F1.")
    assert 'no "onward" link for F1' in rest[-1]


def test_the_tables_have_the_reasons_the_measures_and_the_hump(solution):
    tables = tables_of(solution)
    assert tables["Why"].rows == [["F1 to 07:00", "40 cars from I1 catch an earlier train (+920)."]]
    total, *effects = (row[-1].value for row in tables["Reasons"].rows)
    assert total == pytest.approx(sum(effects)) == pytest.approx(920)
    measures = {label: cells for label, *cells in tables["Measures"].rows}
    assert measures["Cars out within 24 hours"] == ["55.6%", "100.0%"]  # today East's 40 of the 90 take 25 hours
    assert measures["Time for which the hump is busy"] == ["6.2%", "6.2%"]  # 90 minutes a day
    assert [row[-1] for row in tables["Hump"].rows] == ["0.0", "30.0"]
    assert ["processing an hour longer", "-40.0", "* -40.0"] in tables["Stress"].rows


def test_the_page_the_workbook_and_the_notebook_show_them(solution, tmp_path):
    page = write_report(solution, tmp_path).read_text(encoding="utf-8")
    briefing = page.split('class="detail"')[0].split("<body>")[1]
    for text in ("F1, fragile", "Cars in the yard", "The hump&#39;s day", "If the assumptions are off", "(+920)"):
        assert text in briefing
    book = openpyxl.load_workbook(tmp_path / "timetables.xlsx")
    assert {"Why", "Reasons", "Stress", "Measures", "Hump"} <= set(book.sheetnames)
    header, exact, _ = book["Plans"].values
    assert dict(zip(header, exact, strict=True))["hump_busy_share"] == pytest.approx(90 / 1440)
    assert "Fragile: F1." in solution._repr_html_()
    assert {"Cars in the yard", "The hump's day"} <= solution.figures().keys()
    assert "Loss as each departure moves" not in solution.destinations["East"].figures()


def test_a_sentence_gives_the_main_gains_and_then_the_main_loss():
    reasons = [("catches", "A", 10, 100), ("catches", "B", 5, 200), ("hump", "C", 9, 1), ("onward", "Port", 30, -90)]
    change = Change("East", "F1", None, "06:00", "07:00", 60, 211, reasons=tuple(Reason(*each) for each in reasons))
    assert sentence(change) == "15 cars from B and A catch an earlier train (+300); but cars wait longer at Port (-90)."


@pytest.mark.parametrize(
    ("edit", "kinds"),
    [
        ({}, {"drop"}),
        ({"inbound.I3.blocks.North": 20, "inbound.I2.blocks.North": 55, "costs.train_run": 5}, {"add"}),
        ({"inbound.I3.days": "mon-fri", "horizon": {"week": ["mon-sun"]}}, {"move_inbound"}),
    ],
)
def test_a_saved_result_is_its_yard_running_every_kind_of_change(edit, kinds, tmp_path):
    yard = load_yard(YARD | EVERY_KIND, edit)
    solution = solve_yard(yard, methods=["exact", "current"])
    assert kinds <= {change.kind for change in solution.changes}
    again = evaluate_yard(json.loads(json.dumps(solution.to_dict())))
    assert again.loss == pytest.approx(solution.loss, rel=1e-9)
    assert write_report(solution, tmp_path).is_file()


def test_compare_prices_a_move_through_the_hump_and_lists_a_trains_own_keys(solution):
    (change,) = compare_yards(ONE_MOVE, solution).changes
    assert (change.train, change.after, change.saving) == ("F1", "07:00", pytest.approx(920))
    filled = compare_yards(YARD, overrides={"timetable.F2.fill": ["East"], "timetable.F2.onward": []})
    assert [change.key for change in filled.inputs] == ["timetable.F2.onward.Port", "timetable.F2.fill"]
    assert filled.unlike == ("only one counts some trains' waits at the next yard",)


def test_a_sweep_has_the_humps_use():
    table = sweep_yard(YARD, {"hump.cars_per_minute": [1, 2]}, methods=["current"], jobs=1).table()
    assert table.groupby("run")["yard_hump_busy_share"].first().tolist() == pytest.approx([90 / 1440, 45 / 1440])


def test_suggest_leads_with_the_best_change_and_writes_its_report(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("yard.json").write_text(json.dumps(YARD))
    assert cli.main(["suggest", "yard.json", "--max-shift", "60", "--out", "out"]) == 0
    printed = " ".join(capfd.readouterr().out.split())
    document = json.loads(Path("out/suggestions.json").read_text())
    best = document["suggestions"][0]
    assert document["max_shift_minutes"] == 60
    assert f"{best['train']} to {best['to']}. It saves {best['saving']:,.1f}" in printed
    assert "fragile" in printed
    assert "The best single change" in Path("out/suggestions.html").read_text(encoding="utf-8")
    sheet = openpyxl.load_workbook("out/suggestions.xlsx").active
    assert (sheet.title, sheet.max_row - 1) == ("Suggestions", len(document["suggestions"]))
    assert cli.main(["suggest", "yard.json", "--max-shift", "60", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["suggestions"] == document["suggestions"]
    assert "The best single change" in suggest_yard(YARD, max_shift_minutes=60)._repr_html_()
