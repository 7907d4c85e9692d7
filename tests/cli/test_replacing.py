"""`convert --out` and `fit --out` replace a file, and keep what it held."""

import json
from pathlib import Path

import pytest

from models import convert, fit
from models.report.export.replacing import replace_text

DATA = Path(__file__).parents[2] / "data"


def contents(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(("command", "table"), [(convert, "plan-inbound.csv"), (fit, "arrivals.csv")])
def test_an_edited_file_is_kept_and_the_user_is_told(command, table, tmp_path, capsys):
    (out := tmp_path / "yard.json").write_text("edited by hand")
    assert command.main([str(DATA / table), "--capacity", "90", "--empty-slot", "4", "--out", str(out), "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(out.read_text(encoding="utf-8"))["capacity"] == 90
    assert (tmp_path / "yard.json.1.bak").read_text() == "edited by hand"
    assert json.loads(printed.out)["warnings"][-1]["code"] == "file_replaced"
    assert "yard.json.1.bak" in "".join(printed.err.split())


def test_no_kept_copy_is_lost_and_none_is_made_twice(tmp_path):
    out = tmp_path / "y.json"
    told = [replace_text(out, text) for text in "aabacd"]
    assert contents(tmp_path) == {"y.json": "d", "y.json.1.bak": "a", "y.json.2.bak": "b", "y.json.3.bak": "c"}
    assert ["".join(notice.message[-6:-1] for notice in notices) for notices in told] == [
        *("", "", "1.bak", "2.bak", "1.bak", "3.bak")
    ]


def test_a_name_that_is_taken_is_passed_over(tmp_path):
    (out := tmp_path / "y.json").write_text("old")
    (tmp_path / "y.json.1.bak").mkdir()
    (tmp_path / "y.json.2.bak").symlink_to(out)
    replace_text(out, "new")
    assert (tmp_path / "y.json.3.bak").read_text() == "old"


def test_the_longest_name_can_be_kept(tmp_path):
    (out := tmp_path / ("é" * 125 + ".json")).write_text("old")
    replace_text(out, "new")
    assert sorted(contents(tmp_path).values()) == ["new", "old"]
