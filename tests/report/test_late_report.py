"""What a report says of late trains."""

import pytest

from models import evaluate_yard, solve_yard
from models.report.blocks import TextTable
from models.report.html.headline import tiles
from models.report.outline import outline
from models.report.topics.decision import lead
from models.results.summary import summarise
from tests.oracles.late_trains import late_yard


def blocks_of(summary):
    blocks = [block for chapter in outline(summary) for block in chapter.blocks]
    tables = {block.title: block for block in blocks if isinstance(block, TextTable)}
    return " ".join([*lead(summary), *(block for block in blocks if isinstance(block, str))]), tables


@pytest.fixture(scope="module")
def summary():
    return summarise(solve_yard(late_yard(grid_minutes=120), methods=["exact", "punctual", "current"]))


def test_the_verdict_says_what_is_known(summary):
    (text, _), best = blocks_of(summary), summary.recommended
    assert "Sampled, not proven" in text
    assert "Proven" not in text
    assert f"loses {best.loss:.1f} ± {best.margin:.1f} car-hours" in text
    assert f"With 95% confidence, none loses less than {best.bound:.1f}" in text
    assert f"saves {summary.saving:.1f} ± {summary.saving_margin:.1f}" in text
    assert {tile.label: tile.value for tile in tiles(summary)}["Optimality"] == "Sampled"


def test_the_punctual_plans_claim_stands_beside_its_loss(summary):
    rival = summary.methods["punctual"]
    assert f"claim a loss of {rival.objective:.1f} and really lose {rival.loss:.1f} ±" in blocks_of(summary)[0]


def test_a_given_timetable_lists_its_connections():
    text, tables = blocks_of(summarise(evaluate_yard(late_yard())))
    assert list(tables["Connections at risk"].rows[0]) == ["19:30", "21:30", "0", "38%", "28.0", "00:00"]
    on_time = evaluate_yard(late_yard(None)).results["current"].loss
    assert f"If every inbound train were on time, this timetable would lose {on_time:.1f}." in text


def test_a_week_gives_like_days_one_row():
    times = {"mon-sat": ["08:00", "15:00"], "sun": ["08:30", "15:00"]}
    yard = late_yard(trains=[(330, 31)], horizon="week", timetable=times)
    rows = blocks_of(summarise(evaluate_yard(yard)))[1]["Connections at risk"].rows
    assert [list(row[:5]) for row in rows] == [
        ["Mon-Sat", "05:30", "08:00", "30", "23%"],
        ["Sun", "05:30", "08:30", "60", "15%"],
    ]
