"""What a report says of late trains."""

from dataclasses import replace

import pytest

from models import compare_yards, evaluate_yard, solve_yard
from models.api.solutions import released
from models.report.blocks import TextTable
from models.report.html.headline import tiles
from models.report.outline import outline
from models.report.topics.comparison import comparison_blocks
from models.report.topics.decision import lead
from models.results.status import Status
from tests.oracles.late_trains import late_yard


def blocks_of(core):
    blocks = [block for chapter in outline(core) for block in chapter.blocks]
    tables = {block.title: block for block in blocks if isinstance(block, TextTable)}
    return " ".join([*lead(core), *(block for block in blocks if isinstance(block, str))]), tables


@pytest.fixture(scope="module")
def core():
    return solve_yard(late_yard(grid_minutes=120), methods=["exact", "punctual", "current"]).core


def test_the_verdict_says_what_is_known(core):
    (text, _), best = blocks_of(core), core.recommended
    assert "Sampled, not proven" in text
    assert "Proven" not in text
    assert f"loses {best.loss:.1f} ± {best.margin:.1f} car-hours" in text
    assert f"With 95% confidence, none loses less than {best.bound:.1f}" in text
    assert f"saves {core.saving:.1f} ± {core.saving_margin:.1f}" in text
    assert {tile.label: tile.value for tile in tiles(core)}["Optimality"] == "Sampled"


def test_the_punctual_plans_claim_stands_beside_its_loss(core):
    rival = core.plans["punctual"]
    assert f"claim a loss of {rival.objective:.1f} and really lose {rival.loss:.1f} ±" in blocks_of(core)[0]


def test_a_given_timetable_lists_its_connections():
    text, tables = blocks_of(evaluate_yard(late_yard()).core)
    assert list(tables["Connections at risk"].rows[0]) == ["19:30", "21:30", "0", "38%", "28.0", "00:00"]
    on_time = evaluate_yard(late_yard(None)).results["current"].loss
    assert f"If every inbound train were on time, this timetable would lose {on_time:.1f}." in text


def test_a_week_gives_like_days_one_row():
    times = {"mon-sat": ["08:00", "15:00"], "sun": ["08:30", "15:00"]}
    yard = late_yard(trains=[(330, 31)], horizon="week", timetable=times)
    rows = blocks_of(evaluate_yard(yard).core)[1]["Connections at risk"].rows
    assert [list(row[:5]) for row in rows] == [
        ["Mon-Sat", "05:30", "08:00", "30", "23%"],
        ["Sun", "05:30", "08:30", "60", "15%"],
    ]


def test_a_comparisons_saving_has_the_interval_that_solve_gives_it(core):
    yard, best = core.yard, released(core)
    paired, saved = (compare_yards(yard, second) for second in (best, best.to_dict()))
    margin = core.saving_margin
    assert paired.to_dict()["saving_interval"] == pytest.approx([core.saving - margin, core.saving + margin])
    assert f"{core.saving:.1f} ± {margin:.1f}" in next(comparison_blocks(paired))
    assert saved.saving_interval[0] <= paired.saving_interval[0]


def test_a_weeks_first_lines_count_a_connection_once():
    inbound = [{"name": "A1", "time": "05:50", "days": "mon-fri", "cars": 9, "delay_minutes": [0, 30]}]
    yard = {"capacity": 30, "costs": {"empty_slot": 1}, "horizon": "week", "arrivals": {"inbound": inbound}}
    caution = lead(evaluate_yard(yard, ["06:00"]).core)[-1]
    assert caution == "Train A1 (Mon-Fri) misses the 06:00 departure on 50% of days."


def test_a_missed_connection_that_the_moves_did_not_make_says_so():
    inbound = [{"time": "05:50", "cars": 9, "delay_minutes": [0, 30]}, {"time": "13:00", "cars": 9}]
    yard = {"capacity": 30, "costs": {"empty_slot": 1}, "horizon": "steady", "arrivals": {"inbound": inbound}}
    yard |= {"grid_minutes": 180, "fixed": ["06:00"]}
    for today, is_old in ("06:00", True), ("09:00", False):
        solution = solve_yard(yard | {"timetable": [today, "22:00"]}, methods=["exact", "current"])
        assert ("on 50% of days, as it does today" in lead(solution.core)[-1]) == is_old


def test_a_punctual_plan_that_was_cut_short_is_no_evidence(core):
    rival = replace(core.plans["punctual"], status=Status.TIME_LIMIT)
    text = blocks_of(replace(core, plans={**core.plans, "punctual": rival}))[0]
    assert "assumed punctual" not in text and "If every inbound train were on time" in text
