"""Reasons, the stress test, service and suggestions, on days that can be counted by hand."""

import pytest

from models import evaluate_yard, load_yard, solve_yard, suggest_yard
from tests.oracles.real_yards import LATE, REFERENCE

# A1's ten cars are ready at 05:10 and A2's four at 02:00. The 05:00 takes A2's, and A1's wait 23 h 50 for it.
JUST_MISSED = {
    "capacity": 20,
    "costs": {"empty_slot": 1, "train_run": 50},
    "grid_minutes": 60,
    "processing_minutes": [60],  # as a list, it adds no ready time to the grid
    "inbound": [
        {"name": "A1", "time": "04:10", "blocks": {"East": 10}, "dispersion": 0},
        {"name": "A2", "time": "01:00", "blocks": {"East": 4}, "dispersion": 0},
    ],
    "destinations": [{"name": "East", "timetable": [{"name": "F1", "time": "05:00", "capacity": 20}]}],
    "changes": {"max_moved": 1, "max_shift_minutes": 120},
}


def reasons(change):
    return {(reason.kind, reason.name): (reason.cars, reason.car_hours) for reason in change.reasons}


def test_a_move_that_catches_a_train_says_so_and_is_fragile():
    solution = solve_yard(JUST_MISSED)
    (change,), stress = solution.changes, {case.assumption: case for case in solution.plan.stress}
    assert (solution.status, change.kind, change.after, change.saving) == (
        "optimal",
        "move",
        "06:00",
        pytest.approx(226),
    )
    assert reasons(change) == {
        ("catches", "A1"): pytest.approx((10, 230)),
        ("waits_longer", "A2"): pytest.approx((4, -4)),
    }
    # An hour sooner, today's train has them already; an hour later, neither does.
    assert [stress[f"processing_{way}"].changes for way in ("shorter", "longer")] == [pytest.approx((-14,))] * 2
    assert stress["more_cars"].saving == pytest.approx(226 * 1.15, rel=0.01)
    assert (change.holds, change.fragile_under) == (False, ("processing_shorter", "processing_longer"))
    assert "processing_minutes=0,60,120" in change.cure


def test_the_next_yard_turns_a_move_round():
    """Leaving at 05:00, the cars make the 09:30 there by half an hour. At 06:00 all fourteen would miss it."""
    onward = {"timetable.F1.onward": [{"name": "Junction", "minutes": 240, "departures": ["09:30"]}]}
    yard = load_yard(JUST_MISSED, onward)
    assert evaluate_yard(yard).plan.parts["onward"] == pytest.approx(14 * 0.5)
    assert not solve_yard(yard).changes
    (forced,) = solve_yard(load_yard(yard, {"timetable.F1.earliest": "06:00", "timetable.F1.latest": "06:00"})).changes
    assert reasons(forced)["onward", "Junction"] == pytest.approx((14, -14 * 23))
    assert forced.saving == pytest.approx(226 - 14 * 23)


def test_the_service_of_a_day_counted_by_hand():
    """The hump has A1 from 00:00 to 01:00, and A2 from 01:48 to 02:00. Seven of the twelve cars wait for the 18:00."""
    service = evaluate_yard(load_yard(REFERENCE["fixed-loading"][0], {"dwell_target_hours": 12})).plan.service
    assert (service.on_target_share, service.connection_share) == pytest.approx((5 / 12, 5 / 12))
    in_yard = dict(zip(service.cars_in_yard.times, service.cars_in_yard.mean_by_time, strict=True))
    assert [in_yard[time] for time in ("00:00", "01:45", "02:00", "06:00", "17:45", "18:00")] == [9, 9, 12, 7, 7, 0]
    assert (service.cars_in_yard.mean, service.cars_in_yard.p95) == pytest.approx(((2 * 6 + 7 * 18 + 3 * 4.2) / 24, 12))
    assert service.hump.busy_share == pytest.approx(1.2 / 24)
    assert service.hump.busy_by_time[:9] == pytest.approx([1, 1, 1, 1, 0, 0, 0, 0.8, 0])


def test_a_train_queues_for_the_hump_behind_another():
    yard = load_yard(REFERENCE["fixed-loading"][0], {"inbound.1.time": "00:30", "hump.gap_minutes": 10})
    hump = evaluate_yard(yard).plan.service.hump
    assert [(train.due, train.mean_queue_minutes) for train in hump.trains] == [
        ("00:00", 0),
        ("00:30", pytest.approx(40)),
    ]
    assert hump.queue_by_time[:6] == pytest.approx([0, 0, 1, 1, 2 / 3, 0])


def test_suggestions_have_every_kind_and_each_saves_what_evaluating_it_does():
    found = suggest_yard(JUST_MISSED).suggestions
    assert [(change.kind, change.train, change.after) for change in found] == [
        ("move_inbound", "A1", "03:10"),
        ("move", "F1", "06:00"),
        ("add", "F1", "06:00"),
        ("move_inbound", "A2", "03:00"),
    ]
    assert [change.saving for change in found] == pytest.approx([230, 226, 230 - 20 - 50, 8])


def test_suggestions_for_one_day_are_exact_and_say_what_is_left_out():
    yard = {"capacity": 9, "costs": {"empty_slot": 1}, "arrivals": {"rates": [0.2, 1]}, "grid_minutes": 120}
    yard |= {"timetable": ["08:00", "00:00"], "origin": "00:00"}
    found, today = suggest_yard(yard, max_shift_minutes=600), evaluate_yard(yard).loss
    (move,) = (change for change in found.suggestions if change.kind == "move")
    best = min(evaluate_yard(yard, [f"{hour:02}:00", "00:00"]).loss for hour in range(2, 20, 2))
    assert move.saving == pytest.approx(today - best)
    assert "suggestions_limited" in [warning.code for warning in found.warnings]


PLAIN = REFERENCE["fixed-hump"][0] | {"hump": None, "delay_minutes": [0, 30, 200]}
ANY_KIND = {"max_moved": 1, "max_shift_minutes": 60, "inbound": ["A1", "A3"], "max_added": 1}


@pytest.mark.parametrize("yard", [LATE | {"changes": ANY_KIND}, PLAIN | {"changes": {"max_moved": 2}}])
def test_reasons_add_up_and_the_result_opens_as_the_plan_that_it_priced(yard):
    solution = solve_yard(yard, methods=["exact", "current"])
    assert len(solution.changes) == 2
    for change in solution.changes:
        assert sum(reason.car_hours for reason in change.reasons) == pytest.approx(change.saving)
        assert all(
            abs(reason.car_hours) < 0.05 * change.saving for reason in change.reasons if reason.kind == "sampling"
        )
        assert change.holds is not None
    again = evaluate_yard(solution.to_dict()).plan
    assert again.loss == pytest.approx(solution.loss, abs=2 * again.margin)
    assert again.service.on_target_share == pytest.approx(solution.plan.service.on_target_share, abs=0.005)


def test_a_replay_of_the_files_own_cars_finds_the_same_move(tmp_path):
    rows = [f"2025-03-{day:02} {time},{block},{cars}" for day in range(3, 17) for time, block, cars in ROWS]
    (log := tmp_path / "log.csv").write_text("\n".join(["time,block,cars", *rows]), encoding="utf-8")
    yard = load_yard(JUST_MISSED, {"hump": {"cars_per_minute": 1}})
    solution = solve_yard(yard, replay=log, by="block")
    assert (solution.status, [change.after for change in solution.changes]) == ("optimal", ["06:00"])
    # The five cars for Repair keep A1 on the hump for fifteen minutes in all.
    assert solution.plan.parts["hump"] == pytest.approx((10 * 15 + 4 * 4) / 60)
    assert solution.plan.parts["accumulation"] == pytest.approx((10 * 35 + 4 * 236) / 60)
    assert solution.plan.parts["shortfall"] == pytest.approx(6)


ROWS = [("01:00", "East", 4), ("04:10", "East", 10), ("04:10", "Repair", 5)]
