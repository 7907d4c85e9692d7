"""A week car by car: random cars against the evaluator, and a log against its own weekdays."""

from datetime import date, timedelta

import pytest

from models import InputError, simulate_yard

YARD = {
    "capacity": 10,
    "costs": {"empty_slot": 2},
    "horizon": "week",
    "arrivals": {
        "rates": {"mon-fri": [0.2, 1, 0.6, 0.3], "sun": [0, 0.9]},
        "inbound": [{"time": "23:00", "days": "wed,sun", "cars": 6, "variance": 2}],
        "dispersion": 2,
        "processing_minutes": 90,
    },
    "timetable": {"mon-fri": ["00:00", "13:00"], "sun": ["20:00"]},
}
DISPATCH = {"rule": "optimal", "cancel_cost": 3, "extra_costs": [20, 30], "lead_minutes": 30}


@pytest.mark.parametrize("extra", [{}, {"waiting": "quadratic"}, {"dispatch": DISPATCH}], ids=str)
def test_the_simulator_agrees_with_the_evaluator(extra):
    evidence = simulate_yard(YARD | extra, methods=["current"], days=30_000)
    seen, model = evidence.results["current"].observed, evidence.results["current"].predicted
    assert (evidence.days % 7, evidence.to_dict()["loss_days"]) == (0, 1)
    for observed, predicted in ((seen.loss, model.loss), (seen.mean_wait, model.mean_wait)):
        assert abs(observed.value - predicted) < 1.6 * observed.margin < 0.1 * predicted


def write_log(folder, days):
    """From Thursday 1 January 2026, a car at 10:00 and, on Saturdays, four more."""
    dates = [date(2026, 1, 1) + timedelta(days=day) for day in days]
    rows = [f"{day} 10:00,{5 if day.weekday() == 5 else 1}" for day in dates]
    (path := folder / "log.csv").write_text("\n".join(["time,cars", *rows]), encoding="utf-8")
    return path


@pytest.mark.parametrize("days", [range(14), [*range(9), *range(68, 77)]], ids=["whole", "with a gap"])
def test_a_replay_keeps_each_day_on_its_weekday(tmp_path, days):
    inbound = [{"time": "10:00", "cars": 1}, {"time": "10:00", "days": "sat", "cars": 4}]
    timetable = {"sun-fri": ["11:00"], "sat": ["14:00"]}
    yard = YARD | {"arrivals": {"inbound": inbound}, "timetable": timetable}
    evidence = simulate_yard(yard, methods=["current"], replay=write_log(tmp_path, days))
    seen, model = evidence.results["current"].observed, evidence.results["current"].predicted
    assert (evidence.days, seen.cars) == (14, 22)
    assert seen.mean_wait.value == pytest.approx((12 * 1 + 10 * 4) / 22)
    assert model.chance.loss[0] < seen.loss.value < model.chance.loss[1]
    assert ("days_out_of_step" in {notice.code for notice in evidence.warnings}) == (len(days) > 14)


def test_a_week_cannot_be_replayed_on_some_weekdays_or_without_dates(tmp_path):
    with pytest.raises(InputError, match="runs on all seven"):
        simulate_yard(YARD, replay=write_log(tmp_path, range(14)), weekdays="mon-fri")
    (path := tmp_path / "days.csv").write_text("day,time\n" + "".join(f"{n},10:00\n" for n in range(1, 15)))
    with pytest.raises(InputError, match="no dates"):
        simulate_yard(YARD, replay=path)
