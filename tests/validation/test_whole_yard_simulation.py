"""`daiya simulate` on whole yards: random cars against the evaluator, and a replay worked out by hand."""

import json

import pytest

from models import simulate
from models.api.simulate import simulate_yard

NORTH = {"name": "North", "arrivals": {"rates": [0, 1.5, 0.2, 0.6]}, "timetable": ["08:00", "16:00"]}
SOUTH = {"name": "South", "arrivals": {"rates": [0, 0.9, 0.1, 0.1]}, "timetable": ["16:00"]}
YARD = {
    "capacity": 10,
    "costs": {"empty_slot": 2},
    "grid_minutes": 120,
    "destinations": [NORTH, SOUTH],
    "shared": [{"name": "line", "count": 1, "minutes": 180}],
}


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Simulate YARD beside log.csv: a week in which N gets 6 cars at 07:00, S 4 at 11:00 and X 1 at 12:00."""
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(tmp_path)
    cuts = [("07:00", "N", 6), ("11:00", "South", 4), ("12:00", "X", 1)]
    rows = [f"2025-03-{day:02} {time},{block},{cars}" for day in range(3, 10) for time, block, cars in cuts]
    (tmp_path / "log.csv").write_text("\n".join(["arrived,block,cars", *rows]))

    def run(*flags, **keys):
        (tmp_path / "yard.json").write_text(json.dumps(YARD | keys))
        status = simulate.main(["yard.json", *flags])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in flags else out, " ".join(err.split())

    return run


@pytest.mark.parametrize("horizon", ["steady", "day"])
def test_random_cars_agree_with_the_evaluator(run, horizon):
    """Over a day both would close at 16:00, so the plan moves one origin and the current timetable keeps it."""
    status, document, _ = run("--json", "--days", "20000", horizon=horizon)
    assert (status, list(document["results"])) == (0, ["exact", "current"])
    for method, totals in document["results"].items():
        own = [destination["results"][method] for destination in document["destinations"].values()]
        low, high = totals["loss_interval"]
        assert totals["loss"] == pytest.approx(sum(result["loss"] for result in own))
        assert abs(totals["loss"] - totals["predicted"]["loss"]) < high - low < 0.03 * totals["loss"]
        assert totals["mean_wait_hours"] == pytest.approx(totals["predicted"]["mean_wait_hours"], rel=0.02)
    exact, current = document["results"].values()
    assert current["difference"] == pytest.approx(current["loss"] - exact["loss"])
    assert document["destinations"]["South"]["results"]["current"]["departures"] == ["16:00"]


def test_like_destinations_draw_different_cars_and_a_seed_fixes_them():
    yard = YARD | {"destinations": [SOUTH, SOUTH | {"name": "Twin"}]}
    first, again = (simulate_yard(yard, days=500, seed=3, methods=["current"]).to_dict() for _ in range(2))
    assert first == again
    assert len({own["results"]["current"]["loss"] for own in first["destinations"].values()}) == 2


@pytest.mark.parametrize("horizon", ["steady", "day"])
def test_a_replay_sends_each_car_to_its_destination(run, horizon):
    flags = "--replay", "log.csv", "--by", "block", "--group", "North=N", "--json"
    status, document, _ = run(*flags, horizon=horizon)
    # Each day 6 cars wait an hour and 4 wait five, and 20 of 30 slots go empty.
    assert (status, document["days"], document["results"]["current"]["cars"]) == (0, 7, 70)
    assert document["results"]["current"]["loss"] == pytest.approx(6 * 1 + 4 * 5 + 2 * 20)
    assert document["results"]["current"]["mean_wait_hours"] == pytest.approx(2.6)
    assert (
        "cars for X are left out"
        in {note["code"]: note["message"] for note in document["warnings"]}["unknown_destination"]
    )


@pytest.mark.parametrize("flags", [("--days", "300"), ("--replay", "log.csv", "--by", "block")])
def test_the_terminal_fits_80_columns(run, flags):
    status, out, _ = run(*flags)
    assert status == 0
    assert out.count("Whole yard") == 2
    assert max(map(len, out.splitlines())) <= 80


@pytest.mark.parametrize(("flags", "words"), [((), "add --by COLUMN"), (("--by", "cars"), "none of the yard's")])
def test_a_replay_needs_a_column_of_destinations(run, flags, words):
    status, _, err = run("--replay", "log.csv", *flags)
    assert status == 2
    assert words in err


def test_a_plans_totals_have_the_released_names():
    evidence = simulate_yard(YARD, days=300)
    totals, parts = evidence.results["current"], [part.results["current"] for part in evidence.destinations.values()]
    assert totals.cars == sum(part.observed.cars for part in parts)
    assert totals.loss.value == pytest.approx(sum(term.value for term in totals.observed.parts.values()))
    assert totals.difference.value == pytest.approx(totals.loss.value - evidence.results["exact"].loss.value)
    assert totals.predicted_loss == pytest.approx(sum(part.predicted.loss for part in parts))
    assert totals.mean_wait == pytest.approx(totals.predicted_wait, rel=0.1)
    assert totals.predicted_margin is None


def test_a_current_timetable_with_no_steady_state_is_still_replayed(run):
    overloaded = [NORTH | {"timetable": ["08:00"], "trains": 2}, SOUTH]
    flags = "--replay", "log.csv", "--by", "block", "--group", "North=N", "--json"
    current = run(*flags, horizon="steady", destinations=overloaded)[1]["results"]["current"]
    assert (current["loss"], current["predicted"]["loss"]) == (pytest.approx(6 * 1 + 4 * 5 + 2 * 10), None)
