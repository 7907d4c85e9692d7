"""The manual's commands and examples run, and its links and names exist."""

import importlib
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from models import cli, evaluate_yard, load_yard

ROOT = Path(__file__).parent.parent
PAGES = {path.relative_to(ROOT).as_posix(): path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)
"""Code to run and, if a text block comes straight after it, part of what it prints."""


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def source(package="models"):
    return "".join(path.read_text(encoding="utf-8") for path in ROOT.glob(f"{package}/**/*.py"))


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", text_of(page), re.MULTILINE | re.DOTALL)


def assert_shows(output, shown):
    """Each paragraph of `shown` is in the output, however its lines break."""
    for paragraph in shown.split("\n\n"):
        assert " ".join(paragraph.split()) in " ".join(output.split()), output


def run(command, capfd):
    words, _ = shlex.split(command), capfd.readouterr()
    assert cli.main(words) == 0, command
    output = capfd.readouterr().out
    if "--json" in words:
        assert isinstance(json.loads(output), dict), command
    return output


@pytest.mark.parametrize("page", [page for page in PAGES if any(kind in ("sh", "python") for kind, _ in blocks(page))])
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capfd):
    if page != "README.md":  # which needs only the installed package
        shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for kind, code, shown in EXAMPLE.findall(text_of(page)):
        if kind == "python":
            exec(code, {"__name__": "example"})
        else:
            commands = re.findall(r"^daiya (.*)$", code.replace("\\\n", " "), re.MULTILINE)
            assert_shows("".join(run(command, capfd) for command in commands), shown)


def test_the_readme_shows_the_main_commands_output(capfd, monkeypatch):
    monkeypatch.chdir(ROOT)
    (shown,) = (code for kind, code in blocks("README.md") if kind == "text")
    assert_shows(run("solve data/yard.json --method exact,current", capfd), shown)


def test_the_readme_shows_the_yard_that_init_writes():
    (shown,) = (json.loads(code) for kind, code in blocks("README.md") if kind == "json")
    results = [evaluate_yard(yard).results["current"] for yard in (shown, ROOT / "data" / "starter.json")]
    assert results[0].loss == results[1].loss


@pytest.mark.parametrize("page", ["docs/yard-file.md", "docs/horizons.md", "docs/whole-yard.md", "docs/real-yard.md"])
def test_a_pages_yard_file_loads(page):
    (shown,) = (json.loads(code) for kind, code in blocks(page) if kind == "json")
    assert load_yard(shown).to_dict()["capacity"] == shown["capacity"]


def test_the_manual_names_every_flag():
    flags = set(re.findall(r'"(--[a-z-]+)"', source()))
    manual = "".join(map(text_of, PAGES))
    assert len(flags) > 40
    assert {flag for flag in flags if not re.search(f"`{flag}[` ]", manual)} == set()


def test_the_table_of_warnings_has_every_code_and_no_other():
    first_column = " ".join(re.findall(r"^\| (`.*?) \|", text_of("docs/warnings.md"), re.MULTILINE))
    listed, code = set(re.findall(r"`(\w+)`", first_column)), source()
    raised = set(re.findall(r'Notice\(\s*"(\w+)"', code))
    assert len(raised) > 40
    assert raised - listed == set()
    assert {name for name in listed if f'"{name}"' not in code} == set()


def test_the_readme_leads_to_every_page():
    assert {page for page in PAGES if f"]({page})" not in text_of("README.md")} == {"README.md"}


def test_the_pages_that_the_source_cites_exist():
    cited = set(re.findall(r"docs/[\w-]+\.md", source() + source("solvers") + source("benchmarks")))
    assert cited
    assert cited - set(PAGES) == set()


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
