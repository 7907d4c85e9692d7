"""Made-up yards on which a careless first screen would mislead."""

import pytest

from models import DaiyaError, solve_yard, suggest_yard
from models.report.topics.change_list import changes_table, frontier_table
from models.report.topics.decision import lead, share_saved

NORTH = {"name": "N", "timetable": [{"name": "N1", "time": "06:00"}, {"name": "N2", "time": "20:00"}]}
SOUTH = {"name": "S", "timetable": [{"name": "S1", "time": "12:00"}]}
A1 = {"name": "A1", "time": "05:00", "blocks": {"N": 30, "S": 20}, "dispersion": 0}
A2 = {"name": "A2", "time": "23:30", "blocks": {"N": 24, "S": 15}, "dispersion": 0}
YARD = {
    "capacity": 60,
    "costs": {"empty_slot": 2, "train_run": 1500},
    "grid_minutes": 60,
    "hump": {"cars_per_minute": 1},
    "processing_minutes": 60,
    "inbound": [A1, A2],
    "destinations": [NORTH, SOUTH],
}
TOO_SMALL = YARD | {"destinations": [NORTH, SOUTH | {"capacity": 30}]}


def solved(yard, **keys):
    return solve_yard(yard | keys, methods=["exact", "current"]).core


def test_a_drop_that_leaves_too_little_room_for_more_cars_says_whose_plan_fails():
    solution = solved(YARD, changes={"max_moved": 0, "max_dropped": 1})  # 54 cars and 15% are more than 60
    assert [case.assumption for case in solution.recommended.stress if case.plan_fails] == ["more_cars"]
    assert "With 15% more cars, the new plan cannot keep up where today's can." in " ".join(lead(solution))
    share = solution.net_saving / (solution.today.loss + 3 * 1500)
    assert share_saved(solution) == f"{share:.0%}"
    assert f"{share:.1%}" in frontier_table(solution).rows[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (TOO_SMALL | {"changes": {"max_moved": 1, "max_added": 1}}, 'cannot clear the block "S"'),
        ({"destinations": [NORTH, {"name": "S"}]}, "times for S, with no timetable today"),
    ],
)
def test_with_no_loss_today_no_assumption_gives_a_saving(keys, cause):
    solution = solved(YARD, **keys)
    assert {case.saving for case in solution.recommended.stress} == {None}
    assert cause in (text := " ".join(lead(solution)))
    assert "at worst" not in text


def test_an_inbound_train_that_crosses_midnight_in_a_week_comes_on_another_day():
    early = A2 | {"time": "00:30", "days": "mon,wed", "earliest": "23:30", "latest": "23:30"}
    solution = solved(YARD, horizon="week", inbound=[A1, early], changes={"max_moved": 1, "inbound": ["A2"]})
    assert "23:30 the day before" in changes_table(solution).rows[0]


def test_two_copies_of_one_train_are_proven_best():
    destinations = [NORTH, {"name": "S", "timetable": [{"name": "S1", "time": "12:00", "fill": ["N"]}]}]
    changes = {"max_moved": 1, "max_shift_minutes": 120, "max_added": 2}
    solution = solved(YARD, costs={"empty_slot": 0.1}, destinations=destinations, changes=changes)
    assert solution.recommended.status == "optimal"
    assert sum(change.kind == "add" for change in solution.changes) == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (TOO_SMALL, "changes.max_added=1"),
        ({"max_length": 10, "block_types": {"*": {"length": 20}}}, "20 against a max_length of 10"),
        ({"max_length": 3.5, "block_types": {"*": {"length": 0.1}}}, r"3\.5 in length arrive.* at most 3\.5,"),
        ({"inbound": []}, r"inbound is \[\]"),
    ],
)
def test_a_refusal_names_its_cause(keys, cause):
    with pytest.raises(DaiyaError, match=cause):
        suggest_yard(YARD | keys)
