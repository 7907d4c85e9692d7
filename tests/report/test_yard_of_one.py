"""One solution serves one destination and a whole yard, so the views say the same of both."""

from dataclasses import replace

import pytest

from models import evaluate_yard, solve_yard
from models.report.html.headline import tiles
from models.report.outline import outline
from models.report.topics.decision import lead
from models.report.topics.tables import comparison_table

COMMON = {"capacity": 30, "costs": {"empty_slot": 3, "train_run": 10}, "grid_minutes": 120, "horizon": "day"}
EAST = {"name": "East", "trains": 2, "arrivals": {"rates": [0, 4, 1, 1, 5, 0]}, "timetable": ["04:00", "23:00"]}
WEST = {"name": "West", "trains": 2, "arrivals": {"rates": [0, 5, 0, 1, 3, 0]}, "timetable": ["1:00", "2:00", "3:00"]}


def solved(yard):
    return solve_yard(COMMON | yard, methods=["exact", "mean", "current"])


def verdict(core):
    """Every paragraph, from the saving on."""
    blocks = [block for chapter in outline(core) for block in chapter.blocks]
    return [*lead(core)[1:], *(block for block in blocks if isinstance(block, str))]


def test_one_destination_reads_as_a_yard_of_one():
    alone, whole = (solved(yard | {"horizon": "steady"}).core for yard in (EAST, {"destinations": [EAST]}))
    assert alone.saving > 1
    ours, theirs = ([text.partition("Held fixed")[0] for text in verdict(own)] for own in (alone, whole))
    words, of_a_whole_yard = " ".join(ours).replace("timetable", "plan"), ("Under other assumptions", '"onward"')
    assert [text for text in theirs if text not in words and not any(mark in text for mark in of_a_whole_yard)] == []
    assert {tile.label for tile in set(tiles(alone)) - set(tiles(whole))} == {"Expected loss"}  # service has its place
    assert [row[:-1] for row in comparison_table(alone).rows] == [row[:-1] for row in comparison_table(whole).rows]


def test_one_destination_has_the_status_and_the_loss_of_its_recommendation():
    solution = solved(EAST)
    best, document = solution.results["exact"], solution.to_dict()
    assert best.loss < solution.results["current"].loss
    assert (solution.status, solution.loss) == (document["status"], document["loss"]) == ("optimal", best.loss)


def test_a_whole_yard_adds_up_its_destinations():
    whole = evaluate_yard(COMMON | {"destinations": [EAST, WEST]}).core.recommended
    east, west = (evaluate_yard(COMMON | own).results["current"] for own in (EAST, WEST))
    assert (whole.trains, whole.running_cost, whole.sole) == (5, 50, None)
    assert whole.parts == pytest.approx({term: east.parts[term] + west.parts[term] for term in east.parts})
    assert whole.estimates["mean"] == pytest.approx(east.estimates["mean"] + west.estimates["mean"])
    assert whole.steady_loss == pytest.approx(east.steady_loss + west.steady_loss)


def test_one_overloaded_destination_leaves_the_yard_no_steady_loss():
    core = evaluate_yard(COMMON | {"destinations": [EAST, WEST | {"timetable": ["09:00"]}]}).core
    assert "the backlog grows without end" in " ".join(verdict(core))


def test_a_whole_yard_names_a_broken_limit_and_a_change_in_the_train_count():
    core = solved({"destinations": [EAST, WEST], "min_headway_minutes": 120}).core
    assert "current: for West, " in comparison_table(core).note
    assert f"Today has 5 trains; with running costs, the saving is {core.saving + 10:,.1f}." in verdict(core)[0]


@pytest.mark.parametrize(
    ("more", "words", "tile"),
    [(0.04, "just as good", "as good"), (-0.04, "just as good", "as good"), (0.06, "saves 0.1 ", "0.1 car-hours a")],
)
def test_the_verdict_and_the_tile_agree_on_what_is_noticeable(more, words, tile):
    solution = solve_yard(COMMON | EAST, methods=["exact"])
    best = solution.results["exact"]
    results = {"exact": best, "current": replace(best, loss=best.loss + more)}
    core = replace(solution, results=results).core
    assert words in verdict(core)[0]
    assert tile in next(tiles(core)).detail
