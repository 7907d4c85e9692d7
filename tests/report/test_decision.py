"""The first lines of a report, which a manager may read and nothing more."""

import openpyxl
import pytest
from scipy.stats import poisson

from models import evaluate_yard, solve_yard, sweep_yard, write_report
from models.api.compare import beside_today
from models.report.html.headline import departures, tiles
from models.report.outline import outline
from models.report.topics.commentary import approximations
from models.report.topics.decision import lead
from models.report.topics.risks import repeated
from models.report.topics.tables import comparison_table
from models.report.topics.verdict import meaning_of_loss, proof
from models.report.topics.week import week_table

YARD = {
    "capacity": 20,
    "arrivals": {"rates": [1, 4, 2, 3]},
    "costs": {"empty_slot": 3},
    "origin": "00:00",
    "grid_minutes": 120,
    "timetable": ["04:00", "12:00", "20:00", "00:00"],
}
MORNING = {"capacity": 60, "arrivals": {"rates": [0, 6, 0, 0]}, "timetable": ["00:00"]}
COARSE = {"horizon": "steady", "origin": "03:00", "grid_minutes": 360, "timetable": ["12:00"]}


def solved(**changes):
    return solve_yard(YARD | changes, methods=["exact", "current"]).core


def test_the_decision_comes_first_and_the_methods_last():
    core = solved()
    best, today = core.recommended.sole, core.today.sole
    action, gain = lead(core)[:2]
    assert action == f"Move {len(set(today.departures) - set(best.departures))} of today's 4 trains."
    assert f"saves {today.loss - best.loss:.1f} " in gain
    assert f"falls from {today.mean_wait_hours:.2f} to {best.mean_wait_hours:.2f} hours" in gain
    assert [chapter.title for chapter in outline(core)] == ["The decision", "How sure this is", "Risks", "Methods"]
    assert "one car waiting for one hour" in meaning_of_loss(core) and " 3 more" in meaning_of_loss(core)


@pytest.mark.parametrize(
    ("changes", "action"),
    [
        ({"timetable": None, "trains": 4}, "Run 4 trains a day, at these times."),
        ({"trains": 5, "fixed": YARD["timetable"]}, "Add 1 train."),
        ({"fixed": YARD["timetable"]}, "Keep today's timetable."),
        (MORNING | {"horizon": "steady"}, "Move 1 train."),
        (MORNING | {"horizon": "steady", "timetable": ["12:00"], "origin": "01:00"}, "Keep today's timetable: "),
        (MORNING, "Keep today's timetable only if its closing train cannot move."),
    ],
)
def test_the_instruction(changes, action):
    assert lead(solved(**changes))[0].startswith(action)


def test_a_proof_names_what_was_held_and_only_that():
    limits = {"fixed": ["12:00"], "min_headway_minutes": 30, "closed": [{"from": "01:00", "to": "02:00"}]}
    held = ["closing train at 00:00", "empty yard", "the 12:00 train", "30-minute headway", "closed hours"]
    assert [words for words in held if words not in proof(solved(**limits))] == []
    assert proof(solved(horizon="steady")).endswith("Held fixed: the number of trains.")
    assert "closing train at 00:00" in proof(solve_yard(YARD, methods=["mean"]).core)


def test_a_proof_that_hides_a_better_timetable_is_not_shown_as_good_news():
    core = solved(**MORNING)
    assert "holds the last train at 00:00" in lead(core)[-1] and "leaving at 12:00 loses" in lead(core)[-1]
    assert [(tile.value, tile.tone) for tile in tiles(core)][-1] == ("Proven", "caution")


def test_one_destination_of_a_whole_yard_claims_no_proof_of_its_own():
    shared = [{"name": "line", "count": 1, "minutes": 60}]
    whole = {**YARD, **MORNING, "destinations": [{"name": "A"}, {"name": "B"}], "shared": shared}
    for own in solve_yard(whole, methods=["exact"]).destinations.values():
        assert proof(own.core).startswith("This is one destination's part")


def test_a_train_that_is_often_cancelled_is_marked_in_the_banner():
    # By the paper's rule the 04:00 is cancelled if 8·Z + 2 < 3·(20 − Z), that is with up to 5 cars on hand.
    rule = {"rule": "myopic", "cancel_cost": 2, "extra_costs": [4, 6]}
    core, share = evaluate_yard(YARD | {"dispatch": rule}).core, f"{poisson.cdf(5, 4):.0%}"
    assert f"The 04:00 train is cancelled on {share} of days" in lead(core)[-1]
    assert departures(core)[""][0] == ("04:00", f"cancelled {share}")


def test_an_extra_train_that_is_often_sent_is_named():
    # Gap 12: an extra train goes once 12·(Z − 20) ≥ 3·(40 − Z) + 4, that is from 25 cars.
    rule = {"rule": "myopic", "cancel_cost": 2, "extra_costs": [4, 6]}
    core = evaluate_yard(YARD | {"dispatch": rule}, ["12:00", "00:00"]).core
    assert f"An extra train is sent at 12:00 on {poisson.sf(24, 30):.0%} of days" in lead(core)[-1]


def test_todays_timetable_is_kept_where_the_grid_is_too_coarse_to_beat_it():
    action, reason = lead(solved(**MORNING | COARSE))[:2]
    assert action.startswith("Keep") and "less than the best found on the 360-minute grid" in reason


def test_a_cycle_says_what_it_cancels_and_what_it_would_lose_if_repeated():
    cycle = {"capacity": 17, "horizon": {"days": 4}, "cancelled": [{"day": 2, "departure": "04:00"}]}
    core = evaluate_yard(YARD | cycle).core
    assert "The 04:00 train is cancelled on 25% of days." in lead(core)[-1]
    assert core.repeated_loss > core.recommended.loss
    assert f"cycle to cycle, the loss is {core.repeated_loss:,.1f} in 4 days" in repeated(core)
    assert "grows without end" in repeated(evaluate_yard(YARD | cycle | {"capacity": 16}).core)


def test_it_says_when_the_longest_waits_get_worse():
    # Nine cars in ten come together, so the train follows them, and the others wait longer than today.
    inbound = [{"time": "06:00", "cars": 27, "variance": 0}, {"time": "08:00", "cars": 3, "variance": 0}]
    core = solved(capacity=40, arrivals={"inbound": inbound}, horizon="steady", timetable=["10:00"])
    assert core.recommended.sole.departures == ("08:00",)
    assert "95th" not in " ".join(lead(core))
    inbound[1]["time"] = "10:00"
    core = solved(capacity=40, arrivals={"inbound": inbound}, horizon="steady", timetable=["10:00"])
    assert "1 car in 20 waits over 20.00 hours, against 4.00 today" in lead(core)[-1]


def test_the_workbook_opens_at_plain_sheets_and_keeps_the_released_ones_first(tmp_path):
    solution = solve_yard(YARD | {"name": "=1+1"}, methods=["exact", "current"])
    write_report(solution, tmp_path)
    book, best = openpyxl.load_workbook(tmp_path / "timetables.xlsx"), solution.results["exact"]
    rows = {sheet.title: list(sheet.values) for sheet in book}
    assert (book.sheetnames[:3], book.active.title) == (["Timetable", "Comparison", "All methods"], "Summary")
    released = "destination day train departure cancelled load empty_slots left_behind p_full p_left_behind"
    assert rows["Timetable"][0] == (*released.split(), "p_over_capacity")
    assert rows["Summary"][2] == pytest.approx(("Loss (car-hours a day)", solution.results["current"].loss, best.loss))
    change = dict(zip(*rows["Changes"][:2], strict=True))
    assert change["Saving (car-hours a day)"] == pytest.approx(best.changes[0].saving, rel=1e-12)
    assert f"{change['New time']:%H:%M}" == best.changes[0].after
    assert ("Empty slot", "3 car-hours") in rows["Inputs"]
    assert {("name", "=1+1"), ("costs.empty_slot", 3), ("arrivals.rates", "1, 4, 2, 3")} <= set(rows["Yard file"])
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_the_cost_of_moves_is_no_error_of_an_approximation():
    yard = YARD | {"timetable": ["02:00", "04:00", "06:00", "00:00"], "changes": {"cost_per_move": 5}}
    core = solve_yard(yard, methods=["exact", "mean", "current"]).core
    mean, table = core.plans["mean"], comparison_table(core)
    claimed = mean.estimates["mean"]
    assert mean.move_cost and f"by {abs(claimed / mean.loss - 1):.1%}" in next(approximations(core))
    rows = [dict(zip(table.headers, row, strict=True)) for row in table.rows]
    assert rows[1]["Claimed loss"] == f"{claimed:.2f}"
    totals = [float(row["True loss"]) + float(row["Cost of moves"]) - float(row["Regret"]) for row in rows]
    assert totals == pytest.approx([totals[0]] * 3, abs=0.02)
    swept = sweep_yard(yard, {"capacity": [20]}, methods=["mean"], jobs=1).table()
    assert swept["claim_error"][0] == pytest.approx(claimed - mean.loss)


def test_todays_bunching_is_not_blamed_on_the_weights():
    yard = YARD | {"timetable": ["04:00", "04:10", "20:00", "00:00"]}
    (given,) = (own.message for own in evaluate_yard(yard).warnings if own.code == "bunching")
    assert "weights" not in given
    assert "bunching" not in [own.code for own in solved(**yard, changes={"max_moved": 0}).warnings]


def test_a_week_has_a_row_for_each_named_train():
    early, late = {"name": "F1", "time": "06:00"}, {"name": "F2", "time": "18:00"}
    timetable = {"mon-fri": [early, late], "sat-sun": [late | {"time": "17:00"}]}
    core = evaluate_yard(YARD | {"capacity": 60, "horizon": "week", "timetable": timetable}).core
    assert next(week_table(core)).rows == [["F1", "06:00", ""], ["F2", "18:00", "17:00"], ["Trains", "2", "1"]]


def test_a_proposal_is_told_once_that_the_longest_waits_get_worse():
    inbound = [{"time": "06:00", "cars": 27}, {"time": "10:00", "cars": 3}]
    yard = YARD | {"capacity": 40, "arrivals": {"inbound": inbound}, "horizon": "steady", "timetable": ["10:00"]}
    opening = " ".join(lead(beside_today(evaluate_yard(yard, ["06:00"]), yard).core))
    assert opening.count("1 car in 20 waits over 20.00 hours") == 1
