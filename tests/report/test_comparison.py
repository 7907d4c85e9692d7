"""`compare` leads with what is comparable. The yard is made up, and its hours are counted by hand."""

import pytest

from models import InputError, compare_yards
from models.report.topics.comparison import comparison_blocks

YARD = {
    "capacity": 40,
    "costs": {"empty_slot": 1},
    "grid_minutes": 120,
    "processing_minutes": 60,
    "inbound": [{"name": "I1", "time": "05:00", "blocks": {"East": 10, "West": 5}}],
    "destinations": [
        {"name": "East", "timetable": [{"time": "10:00", "name": "F1"}, {"time": "22:00", "name": "F2"}]},
        {"name": "West", "timetable": [{"time": "16:00", "name": "F3"}]},
    ],
}


def paragraphs(comparison):
    return [block for block in comparison_blocks(comparison) if isinstance(block, str)]


def test_longer_processing_is_never_called_a_saving():
    """Cars leave on the same trains, so the dwell stays (10 × 5 + 5 × 11) / 15, while 2 hours each leave the loss."""
    comparison = compare_yards(YARD, overrides={"processing_minutes": 180})
    first, second, *_ = paragraphs(comparison)
    assert comparison.saving == pytest.approx(30)
    assert comparison.to_dict()["like_for_like"] is False
    assert first == "A car's mean dwell stays at 7.00 hours."
    assert "processing times differ" in second
    assert "less than" not in second


def test_stranded_cars_come_first():
    comparison = compare_yards(YARD, overrides={"destinations.West": None})
    first = paragraphs(comparison)[0]
    assert first.startswith("B strands 5 cars a day: no destination takes West.")
    assert "5.00 hours in both" in first
    assert [side["cars_left_out"] for side in comparison.to_dict()["sides"]] == [0, 5]


@pytest.mark.parametrize(
    ("price", "net", "words"), [(0, 40, "set costs.train_run"), (100, 140, "B is 140.0 car-hours a day better")]
)
def test_dropping_a_train_counts_its_running_cost(price, net, words):
    """F2 leaves empty, so dropping it saves its 40 slots."""
    yard = YARD | {"costs": {"empty_slot": 1, "train_run": price}}
    comparison = compare_yards(yard, overrides={"timetable.F2": None})
    text = " ".join(paragraphs(comparison))
    assert (comparison.saving, comparison.net_saving) == pytest.approx((40, net))
    assert words in text
    assert "The inputs are the same" not in text


def test_dropping_a_destinations_only_train_names_the_cause_and_the_cure():
    with pytest.raises(InputError, match=r'West has no train.*never leave.*"fill"'):
        compare_yards(YARD, overrides={"timetable.F3": None})
