"""The `sweep` command, as a user runs it."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from itertools import combinations
from pathlib import Path

import pytest

from models.api.solve import evaluate_yard
from models.api.sweep import sweep_yard
from models.sweep import main

ROOT = Path(__file__).parents[2]
YARD = {
    "name": "[bold] $x$ 操車場",
    "capacity": 10,
    "trains": 3,
    "origin": "00:00",
    "arrivals": {"rates": [0.5, 2, 0.5], "dispersion": 2},
    "costs": {"empty_slot": 2},
    "grid_minutes": 120,
}
QUICK = ["--method", "equal_interval", "--jobs", "1"]


def saved(folder, yard=YARD, name="yard.json"):
    (folder / name).write_text(json.dumps(yard), encoding="utf-8")
    return str(folder / name)


def best_by_enumeration(yard, step_hours):
    times = [f"{hour:02}:00" for hour in range(step_hours, 24, step_hours)]
    return min(evaluate_yard(yard, [*pair, "00:00"]).results["current"].loss for pair in combinations(times, 2))


def test_a_sweep_of_grids_is_solved_written_and_resumed(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = tmp_path / "out"
    flags = [saved(tmp_path), "--vary", "grid_minutes=360,180,60", "--vary", "capacity=12,=1+1", "--out", str(out)]
    assert main([*flags, "--json", "--jobs", "1"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document == json.loads((out / "sweep.json").read_text())
    solved, failed = document["runs"][::2], document["runs"][1::2]
    assert all("write a whole number" in run["error"] for run in failed)
    losses = [run["results"]["exact"]["loss"] for run in solved]
    assert losses[:2] == pytest.approx([best_by_enumeration(YARD | {"capacity": 12}, step) for step in (6, 3)])

    with (out / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    best = min(run["results"]["refined"]["loss"] for run in solved)
    excesses = [float(row["above_best"]) for row in rows if row["method"] == "exact"]
    assert excesses == pytest.approx([loss - best for loss in losses])
    assert excesses[0] >= excesses[1] > excesses[2] >= 0  # each grid holds the one before it
    for row, loss in zip([row for row in rows if row["method"] == "mean"], losses, strict=True):
        assert float(row["regret_share"]) == pytest.approx(float(row["loss"]) / loss - 1)
        assert float(row["claim_error_share"]) == pytest.approx(float(row["objective"]) / float(row["loss"]) - 1)
    assert [row["capacity"] for row in rows if row["error"]] == ["'=1+1"] * 3
    assert all((out / name).read_bytes().startswith(b"\x89PNG") for name in ("regret.png", "convergence.png"))

    assert main(flags) == 0
    text = capsys.readouterr().out
    assert text.startswith(f"{YARD['name']}\n6 combinations: 3 solved (3 from the journal), 3 failed")
    assert all(f"{loss:.2f}" in text for loss in losses)
    assert json.loads((out / "sweep.json").read_text())["runs"] == document["runs"]


def test_many_keys_fit_80_columns_and_nothing_is_written(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(tmp_path)
    varied = ["min_headway_minutes=0", "arrivals.processing_minutes=5", "trains=auto,3", "origin=07:30", "load=0.5"]
    assert main([saved(tmp_path), *(f"--vary={flag}" for flag in varied), *QUICK]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert ["1", "0", "5", "auto", "07:30", "0.5"] in [line.split() for line in lines]
    assert max(map(len, lines)) <= 80
    assert [path.name for path in tmp_path.iterdir()] == ["yard.json"]


def test_the_api_gives_a_tidy_table():
    table = sweep_yard(YARD, {"load": [0.5, -1, 1]}, methods=["equal_interval"], jobs=1).table()
    assert table["error"].notna().tolist() == [False, True, False]
    lighter = YARD | {"arrivals": {"rates": [0.25, 1, 0.25], "dispersion": 2}}
    losses = [evaluate_yard(yard, ["08:00", "16:00", "00:00"]).results["current"].loss for yard in (lighter, YARD)]
    assert table["loss"].dropna().tolist() == pytest.approx(losses)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vary", "capacty=1,2"], 'Did you mean "capacity"?'),
        (["--vary", "capacity=1", "--method", "exakt"], 'Did you mean "exact"?'),
        (["--vary", "capacity=1", "--jobs", "0"], "above 0"),
    ],
)
def test_a_mistake_is_refused_before_any_work(tmp_path, capsys, flags, words):
    assert main([saved(tmp_path), *flags, "--json", "--out", str(tmp_path / "out")]) == 2
    output = capsys.readouterr()
    assert words in output.err
    assert not output.out
    assert not (tmp_path / "out").exists()


def test_a_sweep_with_no_timetable_at_all_fails(tmp_path, capsys):
    assert main([saved(tmp_path), "--vary", "capacity=0,-1", "--out", str(tmp_path / "out")]) == 2
    assert "capacity=-1 failed" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["sweep.json", "journal.jsonl", "regret.png"])
def test_the_yard_file_is_never_overwritten(tmp_path, capsys, name):
    assert main([saved(tmp_path, name=name), "--vary", "capacity=9", "--out", str(tmp_path)]) == 2
    assert "never overwritten" in capsys.readouterr().err
    assert json.loads((tmp_path / name).read_text()) == YARD


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_prints_what_is_done_and_keeps_it(tmp_path):
    journal = tmp_path / "out" / "journal.jsonl"
    flags = [saved(tmp_path), "--vary", f"load={','.join(str(1 - n / 5000) for n in range(1000))}", *QUICK, "--json"]
    process = subprocess.Popen(
        [sys.executable, "-m", "models.sweep", *flags, "--out", str(journal.parent)],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size):
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does: to the workers too
        output, errors = process.communicate(timeout=120)  # the pipes close only when every worker has gone
    finally:
        with suppress(ProcessLookupError):
            process.kill()
    document = json.loads(output)
    assert (process.returncode, document["interrupted"]) == (130, True)
    assert "Traceback" not in errors
    assert "leaked" not in errors
    assert 0 < len(document["runs"]) == len(journal.read_text().splitlines()) < document["combinations"]
