"""With only the package: from nothing to a report, one input changed, and the two compared."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import daiya
import models
from models import cli
from models.readers import examples

ROOT = Path(__file__).parents[2]
YARD = {"capacity": 40, "arrivals": {"rates": [1, 2]}, "costs": {"empty_slot": 3}, "timetable": ["12:00", "00:00"]}


@pytest.fixture(autouse=True)
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(line, status=0):
        assert cli.main(shlex.split(line)) == status
        return capsys.readouterr()[status != 0]

    return run


def write(content, name="yard.json"):
    Path(name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")


def test_the_steps_that_init_gives_lead_to_a_comparison(run):
    *solves, compare = re.findall(r"^ +daiya (.*)$", run("init"), re.MULTILINE)
    for line in solves:
        run(f"{line} --method exact,current")
    results = [json.loads(Path(name, "result.json").read_text()) for name in ("first", "second")]
    losses = [result["results"]["exact"]["loss"] for result in results]
    assert [result["cars_per_day"] for result in results] == pytest.approx([120, 108])
    assert results[0]["warnings"] == []
    assert all(
        time in Path("first/report.html").read_text("utf-8") for time in results[0]["results"]["exact"]["departures"]
    )

    text = run(compare)
    assert all(words in text for words in ("arrivals.rates", *(f"{loss:.1f}" for loss in losses)))
    assert max(map(len, text.splitlines())) <= 80
    assert json.loads(run(f"{compare} --json"))["losses"] == losses
    assert json.loads(run("evaluate second/result.json --json"))["results"]["current"]["loss"] == pytest.approx(
        losses[1]
    )


def test_the_help_shows_a_first_command(capsys):
    with pytest.raises(SystemExit):
        cli.main(["--help"])
    assert "daiya init" in capsys.readouterr().out


def test_daiya_is_the_public_api():
    assert [getattr(daiya, name) for name in daiya.__all__] == [getattr(models, name) for name in models.__all__]
    assert daiya.__version__ == models.__version__


@pytest.mark.parametrize("is_installed", [False, True])
def test_every_example_and_the_schema_can_be_written(run, is_installed, tmp_path, monkeypatch):
    if is_installed:  # laid out as the wheel is
        settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
        for source, place in settings["force-include"].items():
            (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, tmp_path / "site" / place)
        monkeypatch.setattr(examples, "ROOT", tmp_path / "site")
    files = [path for path in (ROOT / "data").iterdir() if path.suffix != ".py" and path.is_file()]
    for name, source in [*((path.stem, path) for path in files), ("schema", ROOT / "docs" / "yard.schema.json")]:
        written = Path(json.loads(run(f"init --example {name} --json"))["file"])
        assert written.read_bytes() == source.read_bytes()
        if written.name == "yard.json":
            assert daiya.load_yard(written)
        written.unlink()


def test_init_never_overwrites_and_names_the_examples(run):
    write("mine")
    assert "never overwritten" in run("init", 2)
    assert Path("yard.json").read_text() == "mine"
    assert 'Did you mean "whole-yard"?' in run("init other.json --example wholeyard", 2)
    assert not Path("other.json").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("# a yard\ncapacity: 50\narrivals:\n  rates: [4]\n", "is YAML"),
        ("---\ncapacity: 50\n", "is YAML"),
        ('name = "x"\n[arrivals]\nrates = [4]\n', "is TOML"),
        ("\n[costs]\nempty_slot = 4\n", "is TOML"),
        ('{\n  // cars\n  "capacity": 5}', 'line 2, column 3.*no comments: put the text in a "note"'),
        ("{'capacity': 5}", "plain double quotes"),
        ("{capacity: 5}", "keys and words in double quotes"),
    ],
)
def test_another_language_is_named(run, content, words):
    write(content)
    assert re.search(words, run("solve yard.json", 2))


def test_keywords_are_read_in_any_case_or_width():
    yard = daiya.load_yard(YARD | {"horizon": " Steady", "trains": "ＡＵＴＯ", "waiting": "Full_Train"})
    assert (yard.horizon, yard.trains, yard.waiting) == ("steady", "auto", "full_train")


def test_all_of_a_files_faults_come_at_once(run):
    write({"capacty": 40, "arrivals": {"rates": [-1]}, "costs": {}, "empty_slot": 3, "timetable": ["25:00"]})
    heading, *lines = run("solve yard.json", 2).splitlines()
    assert "4 places" in heading
    assert {line.split()[0] for line in lines} == {"capacty", "arrivals.rates[0]", "empty_slot", "timetable[0]"}


def test_a_whole_yards_faults_come_once_each(run):
    destinations = [{"name": "A", "trains": 0}, {"name": "A", "horizon": "day"}, {"fixed": ["noon"]}]
    write(YARD | {"capacity": 0, "grid_minutes": 0, "destinations": destinations})
    places = [line.split()[0] for line in run("solve yard.json", 2).splitlines()[1:]]
    inner = ["[0].trains", "[1].horizon", "[1].name", "[2].fixed[0]", "[2].name"]
    assert sorted(places) == ["capacity", *(f"destinations{place}" for place in inner), "grid_minutes"]


@pytest.mark.parametrize(
    "line",
    [
        "solve yard.json --method current",
        "evaluate yard.json",
        "simulate yard.json --method current --days 5",
        "compare yard.json other.json",
    ],
)
def test_set_is_an_edit_of_the_file_in_every_command(run, line):
    losses = []
    for capacity, flags in ((20, ""), (40, "--set capacity=20")):
        for name in ("yard.json", "other.json"):
            write(YARD | {"capacity": capacity}, name)
        losses.append(re.findall(r'"loss": [\d.]+', run(f"{line} --json {flags}")))
    assert losses[0] == losses[1] != []


def test_evaluate_shows_todays_timetable_beside_another(run):
    write(YARD | {"timetable": [{"time": "12:00", "name": "F1"}, "00:00"], "origin": "00:00"})
    today = json.loads(run("evaluate yard.json --json"))["results"]["current"]
    document = json.loads(run("evaluate yard.json --timetable 15:00,00:00 --json"))
    given = document["results"].pop("current")
    assert (document["results"], document["today"], given["departures"]) == ({}, today, ["15:00", "00:00"])
    (change,) = given["changes"]
    assert (change["train"], change["saving"]) == ("F1", pytest.approx(today["loss"] - given["loss"]))
    text = run("evaluate yard.json --timetable 15:00,23:00 --origin 23:00")
    assert re.search(rf"Loss, car-hours a day +{today['loss']:.1f} ", text)
