"""A command as a process: its streams, its environment, its flags and the names of its files."""

import io
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from models import cli
from models.cli import command
from models.report.export.folder import FILES

ROOT = Path(__file__).parents[2]
YARD = {"capacity": 40, "arrivals": {"rates": [1, 2]}, "costs": {"empty_slot": 3}, "timetable": ["12:00", "00:00"]}
LOG = str(ROOT / "tests" / "saved" / "arrivals.csv")
FIT = ["fit", LOG, "--capacity", "60", "--empty-slot", "5", "--poisson"]
SWEEP = ["sweep", "yard.json", "--method", "current", "--jobs", "1"]
LONG = "n" * 300
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX descriptors and signals")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    Path("yard.json").write_text(json.dumps(YARD))


def pipe_with_no_reader():
    reader, writer = os.pipe()
    os.close(reader)
    return os.fdopen(writer, "w", buffering=1)


@posix
def test_the_report_is_written_with_no_reader_and_under_jupyters_backend(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    with pipe_with_no_reader() as pipe:
        done = subprocess.run(
            [sys.executable, "-m", "models.evaluate", "yard.json", "--out", "out"], stdout=pipe, stderr=pipe
        )
    assert (done.returncode, sorted(os.listdir("out"))) == (0, sorted(FILES))  # noqa: PTH208


@posix
def test_a_sweep_goes_on_when_its_progress_has_no_reader(monkeypatch):
    monkeypatch.setattr("models.report.terminal.console.QUIET_SECONDS", 0)
    with pipe_with_no_reader() as output, pipe_with_no_reader() as errors, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", output)
        patch.setattr(sys, "stderr", errors)
        assert cli.main([*SWEEP, "--vary", "capacity=30,40,50", "--out", "out"]) == 0
    assert len(json.loads(Path("out/sweep.json").read_text())["runs"]) == 3


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(
    "words",
    [
        ["--help"],
        ["solve", "--help"],
        ["init", "first.json"],
        ["compare", "yard.json", "yard.json"],
        ["evaluate", "yard.json"],
        ["evaluate", "yard.json", "--json"],
        ["simulate", "yard.json", "--days", "5", "--method", "current"],
        [*FIT, "--out", "fitted.json"],
    ],
)
@pytest.mark.parametrize("is_closed", [False, True])
def test_an_answer_that_cannot_be_written_is_an_error(words, is_closed, monkeypatch, capsys):
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None if is_closed else full)
        assert cli.main(words) == 2
    assert f"answer to standard output: {'it is closed' if is_closed else 'No space'}" in capsys.readouterr().err
    assert Path("fitted.json").exists() == ("--out" in words)


def test_the_library_loads_matplotlib_under_jupyters_backend(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    code = 'from models.report.figures.backend import *; load_matplotlib(); import matplotlib; os.environ["MPLBACKEND"]'
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_under_json_a_librarys_chatter_goes_to_standard_error(capsys):
    def job(_):
        print("chatter")
        command.print_json({"loss": 1})
        return 0

    assert command.run(command.new_parser("talk", ""), job, ["--json"]) == 0
    output, errors = capsys.readouterr()
    assert (json.loads(output), errors) == ({"loss": 1}, "chatter\n")


def test_with_standard_error_closed_the_answer_is_still_one_document(monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        assert cli.main(["evaluate", "yard.json", "--json", "--set", "capacity=5"]) == 0
        assert cli.main(["evaluate", "missing.json", "--json"]) == 2
    assert json.loads(capsys.readouterr().out)["warnings"]


@posix
def test_a_pipe_that_does_not_block_gets_the_whole_answer(monkeypatch):
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    received = []
    with os.fdopen(reader) as source:
        thread = threading.Thread(target=lambda: received.append(source.read()))
        thread.start()
        with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", pipe)
            status = cli.main(["evaluate", "yard.json", "--json", "--set", f"name={'n' * 3_000_000}"])
        thread.join()
    assert (status, len(json.loads(received[0])["name"])) == (0, 3_000_000)


@pytest.mark.parametrize(
    "words",
    [
        ["init", LONG],
        ["solve", LONG],
        ["compare", "yard.json", LONG],
        ["solve", "yard.json", "--out", LONG],
        ["solve", "yard.json", "--out", f"new/{LONG}"],
        ["solve", "yard.json", "--export-model", f"{LONG}.lp"],
        ["simulate", "yard.json", "--replay", LONG],
        [*SWEEP, "--vary", "capacity=30", "--out", f"new/{LONG}"],
        [*SWEEP, "--vary", "capacity=30", "--out", LONG],
        [*FIT, "--out", LONG],
        [*FIT, "--out", f"new/{LONG}"],
    ],
)
@posix
def test_a_name_that_is_too_long_is_refused_before_any_work(words, capsys):
    assert cli.main(words) == 2
    output, errors = capsys.readouterr()
    assert (output, "File name too long" in errors, Path("new").exists()) == ("", True, False)


@posix
def test_the_longest_name_is_written():
    assert cli.main([*FIT, "--out", "a." + "n" * 253]) == 0


def test_names_stay_apart_on_a_code_page(monkeypatch):
    Path("yard.json").write_text(json.dumps(YARD | {"destinations": [{"name": "東京"}, {"name": "大阪"}]}))
    output, errors = (io.TextIOWrapper(io.BytesIO(), encoding="cp1252") for _ in range(2))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", output)
        patch.setattr(sys, "stderr", errors)
        assert cli.main(["evaluate", "yard.json"]) == 0
        assert cli.main(["evaluate", "yard.json", "--set", "destinations.京都.capacity=1"]) == 2
    assert all(name in output.buffer.getvalue() for name in (b"\\u6771\\u4eac", b"\\u5927\\u962a"))
    assert b"\\u4eac\\u90fd" in errors.buffer.getvalue()


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        (
            ["evaluate", "yard.json", "--timetable", "1:00,2:00", "--timetable=3:00"],
            "3:00 is used and 1:00,2:00 is not",
        ),
        (["simulate", "yard.json", "--method", "current", "--days", "9", "--days", "5"], "5 is used and 9 is not"),
        ([*FIT, "--capacity", "70"], "70 is used and 60 is not"),
        ([*FIT, "--date-order", "dmy", "--date-order", "ymd"], "ymd is used and dmy is not"),
        ([*FIT, "--capacity", "60"], ""),
    ],
)
def test_no_repeated_flag_is_dropped_in_silence(words, warning, capsys):
    assert cli.main(words) == 0
    errors = capsys.readouterr().err
    assert (warning in errors, "is repeated" in errors) == (True, bool(warning))


@posix
def test_the_first_worker_starts_deaf_to_ctrl_c():
    """In a process of its own, since the resource tracker starts only once."""
    code = """
import signal
from models.sweeps.local import run_locally
from solvers.budget import Budget
work = lambda task: signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])
print(dict(run_locally(work, {"blocked": {}}, Budget())))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stdout == b"{'blocked': True}\n"
