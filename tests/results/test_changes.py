"""The change list, the trains' names and the dwell, from the result to what is printed and saved."""

import pytest

from models import evaluate_yard, solve_yard
from models.report.export.sheets import runs_sheet, workbook_sheets
from models.report.terminal.solution import show
from tests.oracles.limited_change import NAMED

YARD = {**NAMED, "grid_minutes": 120, "timetable": [*NAMED["timetable"][:2], {"time": "00:00", "name": "C"}]}
WHOLE = {
    "capacity": 8,
    "costs": {"empty_slot": 2},
    "grid_minutes": 120,
    "changes": {"max_moved": 2},
    "destinations": [
        {
            "name": name,
            "arrivals": {"inbound": [{"time": "06:00", "cars": cars}], "processing_minutes": minutes},
            "timetable": [{"time": time, "name": train}],
        }
        for name, cars, minutes, time, train in [("North", 6, 120, "20:00", "=N1"), ("South", 1.5, 0, "06:00", "S1")]
    ],
    "shared": [{"name": "engine", "count": 1, "minutes": 240}],
}


def solve(yard):
    return solve_yard(yard, methods=["exact", "current"], time_limit=600)


@pytest.mark.parametrize("keys", [{}, {"horizon": "day"}, {"trains": 4}, {"capacity": 10, "trains": 2}])
def test_a_saving_is_what_is_lost_when_that_change_alone_is_undone(keys):
    yard = {**YARD, **keys}
    result = solve(yard).results["exact"]
    before, after = ({getattr(own, end) for own in result.changes} - {None} for end in ("before", "after"))
    assert {"07:00", "15:00", "00:00"} - before | after == set(result.departures)
    assert len(after) - len(before) == keys.get("trains", 3) - 3
    for change in result.changes:
        times = [time for time in result.departures if time != change.after] + [change.before] * bool(change.before)
        assert change.saving == pytest.approx(evaluate_yard(yard, times).results["current"].loss - result.loss)
    assert len(savings := [change.saving for change in result.changes]) > 1
    assert savings == sorted(savings, reverse=True)


def test_a_cycle_keeps_its_cancellations_with_a_train_that_is_put_back():
    yard = {**YARD, "capacity": 5, "horizon": {"days": 2}, "changes": {"max_moved": 1}}
    result = solve(yard).results["exact"]
    (change,) = result.changes
    cancelled = [
        {**run, "departure": run["departure"].replace(change.after, change.before)} for run in result.cancelled
    ]
    undone = evaluate_yard({**yard, "cancelled": cancelled, "opening_stock": result.opening_stock})
    assert change.saving == pytest.approx(undone.results["current"].loss - result.loss)


def test_a_week_lists_its_changes_though_today_has_other_groups():
    yard = {**YARD, "capacity": 12, "grid_minutes": 360, "horizon": "week", "trains": {"mon-fri": 3, "sat": 1}}
    result = solve(yard).results["exact"]
    assert [(own.train, own.after) for own in result.changes if own.days == "sun"].count(("A", None)) == 1
    assert sum(own.after is None for own in result.changes) == 3 + 2
    names = dict(zip(result.departures, result.names, strict=True))
    assert all(names[f"Tue {own.after}"] == own.train for own in result.changes if own.days == "mon-fri")
    given = evaluate_yard({**yard, "timetable": {"sun": YARD["timetable"][:1], "mon-sat": YARD["timetable"]}})
    assert (given.results["current"].names[-2:], given.results["current"].changes) == (("B", "A"), ())


def test_a_whole_yard_flags_who_pays_and_keeps_every_name(capsys):
    """By hand: North's six cars are ready at 08:00. They leave at 10:00, when the engine is back, and save 6 × 10. Or
    they leave at once and save 6 × 12, while South's 1.5 wait 6 hours for the engine.
    """
    solution = solve(WHOLE)
    document, core = solution.to_dict(), solution.core
    listed = [[own[key] for key in ("destination", "train", "from", "to", "saving")] for own in document["changes"]]
    assert listed == [
        ["North", "=N1", "20:00", "08:00", pytest.approx(72)],
        ["South", "S1", "06:00", "12:00", pytest.approx(-9)],
    ]
    assert [step["saving"] for step in document["frontier"]] == pytest.approx([60, 63])
    assert [train["train"] for train in document["board"]] == ["=N1", "S1"]
    assert core.worse == pytest.approx({"South": 9})
    assert solution.plan.mean_dwell_hours == pytest.approx(solution.plan.mean_wait_hours + 2 * 6 / 7.5)

    show(solution.core, in_full=True)
    text = " ".join(capsys.readouterr().out.split())
    assert text.index("S1 South* 06:00 12:00 +360 -9.0") < text.index("Departure board") < text.index("12:00 S1 South")
    assert "Worse than today, in car-hours a day: South by 9.0." in text
    assert "the shared resources. Limits on change: at most 2 moves and" in text
    assert f"dwell is {solution.plan.mean_dwell_hours:.2f} hours" in text

    sheets = {sheet.name: sheet for sheet in workbook_sheets(core, runs_sheet(core))}
    assert [row[0] for row in sheets["Changes"].rows] == ["=N1", "S1"]
    assert all([row[-1] for row in sheets[name].rows] == ["=N1", "S1"] for name in ("Board", "Timetable"))
