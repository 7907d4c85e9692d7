"""Groups of days, and a whole yard's trains and blocks, as the parser reads them."""

import pytest

from models import InputError, evaluate_yard, load_yard
from models.yard.clock import DAY, HOUR
from models.yard.days import parse_days
from models.yard.parsing import revise
from models.yard.problem import resolve

YARD = {"capacity": 20, "costs": {"empty_slot": 3}, "arrivals": {"rates": [1]}}
WEEK = {**YARD, "horizon": "week"}
PLAN = {
    "capacity": 20,
    "costs": {"empty_slot": 3},
    "processing_minutes": 60,
    "timetable": ["09:00"],
    "changes": {"max_moved": 1, "max_shift_minutes": 30},
    "inbound": [
        {"name": 401, "time": "4:00", "blocks": {"A": 5, "B": 3, "C": 4, "note": "from the coast"}, "dispersion": 2},
        {"name": "402", "time": "15:00", "blocks": {"C": 6, "Z": 2}},
    ],
    "destinations": [
        {"name": "North", "blocks": ["A", "B"], "arrivals": {"inbound": [{"time": "01:00", "cars": 1}]}},
        {"name": "C", "arrivals": {"processing_minutes": 15}},
    ],
}


@pytest.mark.parametrize(
    ("text", "days"),
    [("Mon-Fri", (0, 1, 2, 3, 4)), ("mon, WED ,fri", (0, 2, 4)), ("sat\u2013mon", (0, 5, 6)), ("Thursday", (3,))],
)
def test_days_as_people_write_them(text, days):
    assert parse_days(text) == days


@pytest.mark.parametrize(
    ("keys", "groups", "counts"),
    [
        ({"trains": 2}, ["mon-fri", "sat", "sun"], (2, 2, 2)),
        ({"trains": {"Mon-Sat": 2}, "timetable": {"mon-sun": ["06:00"]}}, ["mon-sat"], (2,)),
        ({"timetable": {"sat,sun": [], "mon-fri": ["06:00", "18:00"]}}, ["mon-fri", "sat,sun"], (2, 0)),
        ({"trains": 3, "timetable": {"mon-fri": ["06:00"]}}, ["mon-fri", "sat-sun"], (3, 3)),
        ({"arrivals": {"rates": {"mon-fri": [2], "sat": [0.2]}}}, ["mon-fri", "sat", "sun"], (4, 1, 0)),
        ({"trains": {"mon": "auto"}}, ["mon"], (9,)),
    ],
)
def test_the_groups_and_their_counts(keys, groups, counts):
    problem = resolve(load_yard(WEEK | keys))
    assert ([group.name for group in problem.horizon.groups], problem.trains_by_group) == (groups, counts)


def test_a_car_belongs_to_the_day_on_which_it_arrives():
    rates = {"sun": [{"from": "22:00", "to": "02:00", "cars_per_hour": 3}]}
    arrivals = resolve(load_yard(WEEK | {"arrivals": {"rates": rates, "processing_minutes": 60}})).arrivals
    hours = [0.5, 1.5, 6 * 24 + 0.5, 6 * 24 + 2.5, 6 * 24 + 22.5, 6 * 24 + 23.5]
    assert arrivals.rate([hour * HOUR for hour in hours]).tolist() == [3, 0, 0, 3, 0, 3]


def test_destinations_share_the_groups_and_replace_a_value_by_days_whole():
    own = [{"name": "A"}, {"name": "B", "trains": {"fri-sun": 3}}, {"name": "C", "trains_per_week": 9}]
    yard = load_yard(WEEK | {"trains": {"mon-fri": 2}, "destinations": own})
    assert {tuple(group.name for group in each.week) for each in yard.destinations} == {("mon-thu", "fri", "sat-sun")}
    assert [resolve(each).trains_by_group for each in yard.destinations[:2]] == [(2, 2, 0), (0, 3, 3)]
    assert load_yard(yard.to_dict()) == yard


def test_a_train_is_sorted_to_its_destinations_by_block():
    north, c = (own.arrivals for own in load_yard(PLAN).destinations)
    assert [(own.name, own.cars, own.variance) for own in north.inbound] == [(None, 1, None), ("401", 8, 16)]
    assert [(own.train, own.cars, own.variance) for own in c.inbound] == [(0, 4, 8), (1, 6, None)]
    assert (north.processing_minutes, c.processing_minutes) == (60, 15)
    warnings = {notice.code: notice.message for notice in evaluate_yard(PLAN).warnings}
    assert 'block "Z", so 2 cars a day' in warnings["blocks_not_taken"]


def test_the_saved_form_stays_short_so_that_a_change_is_one_edit():
    yard = load_yard(PLAN)
    assert load_yard(yard.to_dict()) == yard
    inbound = [{**train, "time": "05:00"} for train in yard.to_dict()["inbound"]]
    north, c = revise(yard, inbound=inbound, processing_minutes=90, changes={"max_shift_minutes": 45}).destinations
    assert [own.time for own in (*north.arrivals.inbound, *c.arrivals.inbound)] == ["01:00", *["05:00"] * 3]
    assert (north.arrivals.processing_minutes, c.arrivals.processing_minutes) == (90, 15)
    assert (north.changes.max_shift_minutes, north.changes.max_moved) == (45, None)


def test_a_window_lies_round_its_train_across_midnight():
    timetable = [{"time": time, "earliest": "23:00", "latest": "01:00"} for time in ("23:30", "00:30")]
    today = resolve(load_yard(WEEK | {"timetable": {"sun": timetable}})).today
    assert [(own.time, own.earliest, own.latest) for own in today] == [
        (HOUR / 2, -HOUR, HOUR),
        (DAY - HOUR / 2, DAY - HOUR, DAY + HOUR),
    ]


@pytest.mark.parametrize(
    ("yard", "words"),
    [
        (YARD | {"trains": {"sat": 1}}, 'trains names weekdays.*"horizon": "week"'),
        (YARD | {"arrivals": {"inbound": [{"time": "1:00", "cars": 1, "days": "sat"}]}}, r"inbound\[0\].days names"),
        (YARD | {"trains_per_week": 9}, '"horizon": "week"'),
        (WEEK | {"trains": 2, "trains_per_week": 9}, "remove one of them"),
        (WEEK | {"trains": {"mon-fri": 2, "fri": 3}}, "both hold fri"),
        (WEEK | {"trains": {"weekdays": 2}}, '"weekdays" is not a group of days'),
        (WEEK | {"timetable": {"sat": [{"tme": "06:00"}]}}, r'timetable.sat\[0\].tme .* Did you mean "time"'),
        (PLAN | {"inbound": [{"time": "1:00", "days": "sat", "blocks": {}}]}, r"^inbound\[0\].days names"),
        (PLAN | {"inbound": [{"time": "1:00", "blocks": {"A": -1}}]}, r"^inbound\[0\].blocks.A is -1"),
        (PLAN | {"destinations": [{"name": "X", "blocks": ["A"]}, {"name": "A"}]}, 'both "X" and "A"'),
    ],
)
def test_refusals_name_the_key_and_the_cure(yard, words):
    with pytest.raises(InputError, match=words):
        load_yard(yard)
