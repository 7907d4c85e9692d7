"""The warning that holding the last train at the origin hides a better timetable."""

import re
from itertools import combinations

import pytest

from models import evaluate_yard, solve_yard
from models.loss.size import seconds_per_evaluation
from models.planning.rules_of_thumb import equal_interval
from models.planning.search.closing_train import quick_search
from models.planning.search.tuning import SearchTuning
from tests.oracles.small_yards import problem_of

YARD = {
    "capacity": 60,
    "arrivals": {"rates": [0, 0, 4, 5, 2, 1, 0, 0]},
    "costs": {"empty_slot": 3},
    "origin": "00:00",
    "trains": 1,
    "grid_minutes": 180,
}
RULE = {"rule": "myopic", "cancel_cost": 500, "extra_costs": [50, 50]}
KINDS = {
    "one train": {},
    "two trains": {"trains": 2, "capacity": 24},
    "limits": {"trains": 2, "closed": [{"from": "13:00", "to": "17:00"}], "fixed": ["09:00"]},
    "dispatch": {"dispatch": RULE},
}


def warning(yard, methods=("exact",)):
    notices = solve_yard(yard, methods=list(methods)).warnings
    return next((notice.message for notice in notices if notice.code == "pinned_closing_train"), None)


def day_after_day(yard, times):
    return evaluate_yard(yard | {"horizon": "steady"}, list(times)).results["current"]


@pytest.mark.parametrize("kind", KINDS)
def test_it_gives_the_best_steady_timetable_and_its_true_loss(kind):
    yard = YARD | KINDS[kind]
    times, loss = re.search(r"leaving at ([\d: ]+) loses ([\d,]+\.\d)\. .*\"steady\"", warning(yard)).groups()
    clock = [f"{hour:02}:00" for hour in range(0, 24, 3)]
    every = {own: day_after_day(yard, own) for own in combinations(clock, yard["trains"])}
    best = min(every, key=lambda own: (bool(every[own].breaks_limits), every[own].loss))
    assert (tuple(times.split()), loss) == (best, f"{every[best].loss:,.1f}")


@pytest.mark.parametrize(
    "changes",
    [
        {"origin": "15:00"},
        {"horizon": "steady"},
        {"fixed": ["00:00"]},
        {"timetable": ["00:00"], "changes": {"max_moved": 1}},
        {"capacity": 30},
    ],
    ids=["a good origin", "nothing held", "the user's own fixed train", "limited change", "overload"],
)
def test_it_keeps_quiet_where_there_is_nothing_to_gain_or_no_freedom(changes):
    assert warning(YARD | changes) is None


def test_a_gain_of_2_percent_is_the_threshold():
    """Spare room adds to both losses alike, so its price sets the share that is gained."""
    held, free = (day_after_day(YARD | {"costs": {"empty_slot": 0}}, [time]).loss for time in ("00:00", "15:00"))
    for share, is_warned in ((0.021, True), (0.019, False)):
        price = ((held - free) / share - free) / (60 - 36)
        assert bool(warning(YARD | {"costs": {"empty_slot": price}})) == is_warned


def test_a_whole_yard_names_the_destination():
    own = {key: YARD[key] for key in ("capacity", "arrivals", "costs", "trains")}
    destinations = [{**own, "name": "Good", "origin": "15:00"}, {**own, "name": "Held", "origin": "00:00"}]
    message = warning({"horizon": "day", "grid_minutes": 180, "destinations": destinations})
    assert message.startswith("Held: ") and "Good" not in message


def test_the_work_is_counted_and_the_answer_repeats():
    steady = problem_of(YARD | {"trains": 4, "capacity": 12, "grid_minutes": 30, "horizon": "steady"})
    tuning = SearchTuning(closing_train_effort=1.65 * seconds_per_evaluation(steady))  # a batch takes ten for one
    first, second = (quick_search(steady, equal_interval(steady), tuning) for _ in range(2))
    assert first == second
    assert first[0] != equal_interval(steady) and first[1] == 16
