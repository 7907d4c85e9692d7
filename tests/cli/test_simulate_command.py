"""`daiya simulate`, as a user runs it."""

import json
import signal

import pytest

from models.api.simulate import simulate_yard
from models.simulate import main
from models.yard.parsing import parse_yard

YARD = {
    "name": "[bold]North",
    "capacity": 10,
    "arrivals": {"rates": [0.2, 1.6, 0.6, 1.0]},
    "costs": {"empty_slot": 5},
    "origin": "00:00",
    "grid_minutes": 120,
    "timetable": ["08:00", "16:00", "00:00"],
}
OVERLOADED = {"horizon": "steady", "trains": 3, "timetable": ["12:00"]}
DISPATCH = {"rule": "optimal", "cancel_cost": 3, "extra_costs": [9, 14], "lead_minutes": 30}


@pytest.fixture
def simulate(tmp_path, capsys, monkeypatch):
    """Run the command on YARD with some keys changed. Gives the exit status, the output and the errors."""
    monkeypatch.setenv("COLUMNS", "80")

    def run(*flags, **keys):
        path = tmp_path / "yard.json"
        path.write_text(json.dumps(YARD | keys))
        status = main([str(path), *flags])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in flags else out, " ".join(err.split())

    return run


@pytest.fixture
def log(tmp_path):
    """A week from a Monday. Each day North gets 12 cars at 07:00 and 8 at 15:30."""
    rows = [
        f"2025-03-{day:02} {time},{block},{cars}"
        for day in range(3, 10)
        for time, block, cars in [("07:00", "North", 12), ("11:00", "South", 30), ("15:30", "North", 8)]
    ]
    path = tmp_path / "log.csv"
    path.write_text("\n".join(["arrived,block,cars", *rows]))
    return str(path)


def codes(document):
    return {warning["code"] for warning in document["warnings"]}


@pytest.mark.parametrize(
    "keys", [{}, {"horizon": "steady"}, {"horizon": {"days": 4}}, {"dispatch": DISPATCH}, {"waiting": "quadratic"}]
)
def test_the_json_has_observed_beside_predicted(simulate, keys):
    status, document, _ = simulate("--json", "--days=4000", **keys)
    assert (status, document["days"], list(document["results"])) == (0, 4000, ["exact", "current"])
    for result in document["results"].values():
        low, high = result["loss_interval"]
        assert low < result["loss"] < high
        assert abs(result["predicted"]["loss"] - result["loss"]) < high - low
        assert result["mean_wait_hours"] == pytest.approx(result["predicted"]["mean_wait_hours"], rel=0.05)
        assert sum(result["parts"].values()) == pytest.approx(result["loss"])
    exact, current = document["results"].values()
    assert current["difference"] == pytest.approx(current["loss"] - exact["loss"])


def test_the_same_seed_prints_the_same_page(simulate):
    pages = [simulate("--days=500", "--method=current,equal_load", f"--seed={seed}")[1] for seed in (1, 1, 2)]
    assert pages[0] == pages[1] != pages[2]
    assert pages[0].startswith("[bold]North\n")
    assert max(map(len, pages[0].splitlines())) <= 80


def test_a_replay_is_set_beside_the_steady_state(simulate, log):
    status, document, _ = simulate("--json", "--replay", log, "--where=block=North")
    steady = simulate("--json", "--days=1", "--method=current", horizon="steady")[1]["results"]["current"]
    current = document["results"]["current"]
    assert (status, document["source"], document["days"], current["cars"]) == (0, "replay", 7, 140)
    assert current["mean_wait_hours"] == pytest.approx((10 * 1 + 2 * 9 + 8 * 0.5) / 20)
    assert current["loss_interval"] is None
    assert current["predicted"]["loss"] == pytest.approx(steady["predicted"]["loss"])
    assert "log_differs" not in codes(document)


def test_a_replay_keeps_chosen_weekdays_and_says_what_becomes_of_the_last_cars(simulate, log):
    _, page, errors = simulate("--replay", log, "--weekdays=mon-fri", "--method=current")
    assert "250 recorded cars over 5 days" in page
    assert "when the record ends (current 110) take the next timetabled trains" in " ".join(page.split())
    assert "--where" in errors


def test_an_overloaded_current_timetable_is_null_on_random_cars_but_can_be_replayed(simulate, log):
    status, document, _ = simulate("--json", "--days=3000", **OVERLOADED)
    assert (status, document["results"]["current"]["loss"]) == (0, None)
    assert "no_steady_state" in codes(document)
    current = simulate("--json", "--replay", log, "--where=block=North", **OVERLOADED)[1]["results"]["current"]
    assert (current["left_at_end"], current["predicted"]["loss"]) == (70, None)


@pytest.mark.parametrize(
    ("flags", "keys"),
    [(["--days=1"], {}), (["--days=300"], {"arrivals": {"rates": [0]}}), (["--days=300"], OVERLOADED)],
)
def test_missing_figures_print_with_a_warning(simulate, flags, keys):
    status, page, errors = simulate(*flags, **keys)
    assert status == 0
    assert "None" not in page
    assert "warning:" in errors


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        (["--days=0"], "from 1 to"),
        (["--seed=-1"], "from 0 up"),
        (["--method=exat"], 'Did you mean "exact"'),
        (["--where=block=North"], "add --replay LOG"),
        (["--replay=missing.csv"], "missing.csv"),
        (["--replay=missing.csv", "--by=block"], "--where"),
    ],
)
def test_bad_input_gets_one_message_with_its_cure(simulate, flags, cure):
    status, page, errors = simulate(*flags)
    assert (status, page) == (2, "")
    assert cure in errors


def test_the_time_limit_keeps_the_days_run_so_far(simulate):
    status, document, _ = simulate("--json", "--days=1000000000", "--time-limit=0.05", "--method=current")
    assert status == 0
    assert 0 < document["days"] < 10**9
    assert "simulation_stopped" in codes(document)


def test_with_no_time_left_a_replay_is_still_whole(simulate, log):
    document = simulate("--json", "--replay", log, "--time-limit=0.001", "--method=current")[1]
    assert (document["days"], document["results"]["current"]["predicted"]["loss_range"]) == (7, None)
    assert "prediction_incomplete" in codes(document)


def test_ctrl_c_keeps_the_days_run_so_far():
    def press_once_the_cars_run(text):
        if "days simulated" in text:
            signal.raise_signal(signal.SIGINT)

    evidence = simulate_yard(parse_yard(YARD), days=10**9, methods=["current"], progress=press_once_the_cars_run)
    assert evidence.interrupted
    assert 0 < evidence.days < 10**5
    assert evidence.results["current"].observed.loss.interval
