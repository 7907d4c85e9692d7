"""`--out` as a user meets it, and what a saved result promises."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from models import cli, evaluate_yard
from models.report.export import folder as results
from models.report.export.csv_file import write_csv
from models.yard.errors import InputError

SAVED = Path(__file__).parents[1] / "saved"
YARD = {
    "capacity": 40,
    "arrivals": {"rates": [1, 4, 2, 3]},
    "costs": {"empty_slot": 3},
    "origin": "00:00",
    "timetable": ["12:00", "00:00"],
}


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("given.json").write_text(json.dumps(YARD))
    return tmp_path


def test_the_page_says_how_to_repeat_the_run(here, capsys):
    flags = ["--grid", "120", "--method", "exact,current", "--json"]
    assert cli.main(["solve", str(here / "given.json"), *flags, "--out", "new/folder"]) == 0
    printed, saved = json.loads(capsys.readouterr().out), json.loads(Path("new/folder/result.json").read_text())
    run = saved.pop("run")
    assert saved == printed
    assert here.name not in json.dumps(run)
    assert sorted(path.name for path in Path("new/folder").iterdir()) == sorted(results.FILES)

    Path("yard.json").write_text(json.dumps(run["yard"]))
    command = re.search('id="command">daiya (.*?)<', Path("new/folder/report.html").read_text(encoding="utf-8"))[1]
    assert cli.main([*shlex.split(command), "--json"]) == 0
    again = json.loads(capsys.readouterr().out)
    for document in (again, printed):
        for result in document["results"].values():
            del result["seconds"]
    assert again == printed


@pytest.mark.parametrize("command", ["solve", "evaluate"])
@pytest.mark.parametrize(
    ("folder", "reason"),
    [
        ("result.json", "not a folder"),
        ("result.json/below", "not a folder"),
        (".", "never overwritten"),
        ("odd", "ordinary"),
    ],
)
def test_a_wrong_folder_is_refused_before_any_work(here, capsys, command, folder, reason):
    Path("given.json").rename("result.json")
    Path("odd/report.html").mkdir(parents=True)
    assert cli.main([command, "result.json", "--out", folder]) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and reason in printed.err
    assert json.loads(Path("result.json").read_text()) == YARD


def test_a_run_that_fails_leaves_no_folder(here):
    assert cli.main(["evaluate", "given.json", "--timetable", "25:00", "--out", "new"]) == 2
    assert not Path("new").exists()


@pytest.mark.parametrize(
    ("failure", "status", "left"),
    [
        (InputError("Cannot write timetables.xlsx."), 2, {"result.json", "timetables.csv", "report.html"}),
        (KeyboardInterrupt(), 130, {"result.json", "timetables.csv"}),
    ],
)
def test_the_answer_is_printed_when_writing_fails(here, capsys, monkeypatch, failure, status, left):
    def fail(*_):
        raise failure

    monkeypatch.setattr(results, "write_workbook", fail)
    assert cli.main(["evaluate", "given.json", "--json", "--out", "new"]) == status
    assert json.loads(capsys.readouterr().out)["results"]["current"]["departures"] == YARD["timetable"]
    assert {path.name for path in Path("new").iterdir()} == left


def test_nothing_is_drawn_or_written_unless_asked(here):
    loaded = "{'matplotlib', 'xlsxwriter', 'jinja2'} & {*sys.modules}"
    code = f"import sys; from models import cli; cli.main(sys.argv[1:]); print({loaded})"
    arguments = [sys.executable, "-c", code, "evaluate", here / "given.json"]
    done = subprocess.run(arguments, cwd=SAVED.parents[1], capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"set()"
    assert [path.name for path in here.iterdir()] == ["given.json"]


def test_csv_is_what_excel_expects(tmp_path):
    rows = [["吹田", -1.5], ["=1+1", None], ["＝1", 2], [" @x", 0], ['a,"b"\nc', "-"], ["\x1b[1m", "+81"]]
    write_csv(tmp_path / "table.csv", ["ID", "n"], rows)
    expected = '\ufeffID,n\r\n吹田,-1.5\r\n\'=1+1,\r\n\'＝1,2\r\n\' @x,0\r\n"a,""b""\nc",\'-\r\n\\x1b[1m,\'+81\r\n'
    assert (tmp_path / "table.csv").read_bytes() == expected.encode()


def assert_still_holds(saved, now):
    if isinstance(saved, dict):
        for key in saved.keys() - {"seconds", "message"}:
            assert_still_holds(saved[key], now[key])
    elif isinstance(saved, list):
        for pair in zip(saved, now, strict=True):
            assert_still_holds(*pair)
    else:
        assert now == (pytest.approx(saved, rel=1e-6, abs=1e-9) if isinstance(saved, float) else saved)


def test_a_result_saved_in_format_1_keeps_every_key_and_meaning():
    saved = json.loads((SAVED / "result_format_1.json").read_text())
    assert_still_holds(saved, {**evaluate_yard(saved["run"]["yard"]).to_dict(), "run": saved["run"]})
