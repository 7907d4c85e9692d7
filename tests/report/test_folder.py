"""A folder that two runs share, and places that cannot be written."""

import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from models.report.export.files import check_file, write_text
from models.report.export.folder import write_files
from models.report.export.lock import sole_writer
from models.yard.errors import InputError

NAMES = ("result.json", "report.html")


def writers(text, between=lambda: None):
    def first(path):
        write_text(path, text)
        between()

    return dict(zip(NAMES, (first, lambda path: write_text(path, text)), strict=True))


def contents(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}


def test_a_run_that_starts_while_another_writes_leaves_one_runs_files(tmp_path):
    second = threading.Thread(target=write_files, args=(tmp_path, writers("second"), ()))

    def let_the_second_try():
        second.start()
        second.join(0.3)

    write_files(tmp_path, writers("first", let_the_second_try), ())
    second.join()
    assert contents(tmp_path) == dict.fromkeys(NAMES, "second")


def test_a_run_that_never_ends_is_named_and_one_that_was_killed_blocks_nothing(tmp_path):
    holding = (
        "import pathlib, sys; from models.report.export.lock import sole_writer\n"
        "with sole_writer(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holding, tmp_path], cwd=Path(__file__).parents[2], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="Another run is still writing"), sole_writer(tmp_path, patience=0.1):
            pass
        other.kill()
    write_files(tmp_path, writers("next"), ())
    assert contents(tmp_path) == dict.fromkeys(NAMES, "next")


def test_a_folder_that_refuses_files_as_on_windows_is_tried_once(tmp_path, monkeypatch):
    """There `os.access` calls every folder writable, so `tempfile` takes a refusal for a clash of names."""
    tries = []

    def refuse(*_, **__):
        tries.append(1)
        assert len(tries) < 10
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        patch.setattr(tempfile, "_os", SimpleNamespace(**{**vars(os), "name": "nt"}))
        with pytest.raises(InputError, match="Permission denied"):
            check_file(tmp_path / "result.json")
    assert len(tries) == 1


def test_a_missing_drive_is_named(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "exists", lambda _: False)
        with pytest.raises(InputError, match="no drive or share"):
            check_file(tmp_path / "result.json")
