"""The manual's commands and examples run, and its links and names exist."""

import importlib
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from models import cli, load_yard

ROOT = Path(__file__).parent.parent
PAGES = {path.relative_to(ROOT).as_posix(): path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
COMMAND = re.compile(r"^(?:python -m models\.|daiya )(\w+.*)$", re.MULTILINE)


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", text_of(page), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if any(kind in ("sh", "python") for kind, _ in blocks(page))])
def test_examples_run(page, tmp_path, monkeypatch, capfd):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    for kind, code in blocks(page):
        if kind == "python":
            exec(code, {"__name__": "example"})
        for command in COMMAND.findall(code.replace("\\\n", " ")) if kind == "sh" else ():
            words, _ = shlex.split(command), capfd.readouterr()
            assert cli.main(words) == 0, command
            if "--json" in words:
                assert isinstance(json.loads(capfd.readouterr().out), dict), command


def test_the_readme_shows_real_output(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    cli.main(["solve", str(ROOT / "data" / "yard.json")])
    (shown,) = (code for kind, code in blocks("README.md") if kind == "text")
    seconds = re.compile(r" +\d+\.\d\d$", re.MULTILINE)
    assert seconds.sub("", capsys.readouterr().out) == seconds.sub("", shown)


def test_the_smallest_yard_file_loads():
    assert load_yard(json.loads(blocks("docs/yard-file.md")[0][1])).capacity == 50


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_map_of_the_paper_names_real_functions_and_tests():
    rows = re.findall(r"\| `(models[\w.]+)\.(\w+)` \| `(test_\w+)` \|", text_of("docs/model.md"))
    tests = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    assert len(rows) > 15
    for module, function, test in rows:
        assert callable(getattr(importlib.import_module(module), function))
        assert f"def {test}(" in tests
