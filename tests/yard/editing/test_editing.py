"""`--set` gives the yard that a person would get by editing the file. tests/sweeps/test_keys.py has the older keys."""

from copy import deepcopy

import pytest

from models import InputError, evaluate_yard, load_yard
from models.readers.yard_file import read_yard_file
from models.yard.editing.values import parse_set

IC1, IC2 = {"name": "IC 1.a", "time": "06:00", "cars": 10}, {"name": "IC2", "time": "18:00", "cars": 8}
UNNAMED = {"time": "03:00", "cars": 2}
T1 = {"time": "08:00", "name": "T1"}
DAY = {
    "capacity": 20,
    "arrivals": {"rates": [1, 3], "inbound": [UNNAMED, IC1, IC2]},
    "costs": {"empty_slot": 3},
    "timetable": [T1, "20:00"],
    "closed": [{"from": "01:00", "to": "02:00"}],
}
WEEK = DAY | {"horizon": "week"}
GROUPS = WEEK | {"trains": {"Mon-Fri": 5, "sat,sun": 2, "note": "x"}, "timetable": {"mon-fri": [T1], "sat": ["09:00"]}}
FEEDER = {"name": "F1", "time": "05:00", "blocks": {"A": 10, "B": 4}}
EAST, WEST = {"name": "East", "blocks": ["A"], "timetable": [T1]}, {"name": "West", "blocks": ["B", "C"]}
WHOLE = {
    "capacity": 30,
    "costs": {"empty_slot": 3},
    "delay_minutes": {"mean": 5, "sd": 10},
    "changes": {"max_moved": 3},
    "inbound": [FEEDER],
    "destinations": [EAST, WEST],
}


def arriving(**keys):
    return {"arrivals": DAY["arrivals"] | keys}


def east(**keys):
    return {"destinations": [EAST | keys, WEST]}


def feeding(**blocks):
    return {"inbound": [FEEDER | {"blocks": blocks}]}


@pytest.mark.parametrize(
    ("document", "flags", "edit"),
    [
        (DAY, ["changes.max_moved=5"], {"changes": {"max_moved": 5}}),
        (DAY, ["name=Up, down"], {"name": "Up, down"}),
        (DAY, ["timetable=6:00, 18:00", "fixed=06:00"], {"timetable": ["06:00", "18:00"], "fixed": ["06:00"]}),
        (DAY, ["arrivals.inbound.IC 1.a.time=07:15"], arriving(inbound=[UNNAMED, IC1 | {"time": "07:15"}, IC2])),
        (DAY, ["inbound.03:00.cars=5"], arriving(inbound=[UNNAMED | {"cars": 5}, IC1, IC2])),
        (DAY, ["inbound.0=null", "inbound.1=null", "inbound.2.cars=1"], arriving(inbound=[IC2 | {"cars": 1}])),
        (DAY, ["delay_minutes=0,30"], arriving(delay_minutes=[0, 30])),
        (DAY, ["arrivals.delay_minutes.sd=9"], arriving(delay_minutes={"sd": 9})),
        (DAY, ["timetable.T1=09:00"], {"timetable": [T1 | {"time": "09:00"}, "20:00"]}),
        (DAY, ["timetable.20:00.latest=21:00"], {"timetable": [T1, {"time": "20:00", "latest": "21:00"}]}),
        (DAY, ["closed=null", "timetable=null"], {"closed": None, "timetable": None}),
        (DAY, ["trains.sat=1", "horizon=week"], {"horizon": "week", "trains": {"mon-fri": 2, "sun": 2, "sat": 1}}),
        (WEEK, ["arrivals.rates.Sat.1=9"], arriving(rates={"mon-fri,sun": [1, 3], "sat": [1, 9]})),
        (WEEK, ["timetable.sun=null"], {"timetable": {"mon-fri": DAY["timetable"], "sat": DAY["timetable"]}}),
        (WEEK, ["fixed.sat=08:00"], {"fixed": {"sat": ["08:00"]}}),
        (GROUPS, ["trains.mon-fri=6"], {"trains": {"mon-fri": 6, "sat,sun": 2}}),
        (GROUPS, ["trains.*=6"], {"trains": {"mon-fri": 6, "sat,sun": 6}}),
        (GROUPS, ["trains.fri-sat=3"], {"trains": {"mon-thu": 5, "fri": 3, "sat": 3, "sun": 2}}),
        (GROUPS, ["timetable.T1=07:00"], {"timetable": {"mon-fri": [T1 | {"time": "07:00"}], "sat": ["09:00"]}}),
        (
            WEEK | {"arrivals": {"rates": {"mon-fri": [2], "sat": [1]}}},
            ["load=2"],
            {"arrivals": {"rates": {"mon-fri": [4], "sat": [2]}}},
        ),
        (WHOLE, ["changes.max_moved=1"], {"changes": {"max_moved": 1}}),
        (WHOLE, ["destinations.East.changes.cost_per_move=2"], east(changes={"cost_per_move": 2})),
        (
            WHOLE,
            ["destinations.East.arrivals.delay_minutes.sd=1"],
            east(arrivals={"delay_minutes": {"mean": 5, "sd": 1}}),
        ),
        (WHOLE, ["destinations.East.timetable.T1=09:00"], east(timetable=[T1 | {"time": "09:00"}])),
        (WHOLE, ["destinations.East.changes=null"], east(changes=None)),
        (WHOLE, ["processing_minutes=90"], {"processing_minutes": 90}),
        (WHOLE, ["inbound.F1.time=05:30"], {"inbound": [FEEDER | {"time": "05:30"}]}),
        (WHOLE, ["inbound.F1.blocks.C=2"], feeding(A=10, B=4, C=2)),
        (WHOLE, ["load=2"], feeding(A=20, B=8)),
        (WHOLE, ["destinations.1.load=2", "destinations.0=null"], feeding(A=10, B=8) | {"destinations": [WEST]}),
    ],
)
def test_a_key_is_an_edit_of_the_file(document, flags, edit):
    before, edited = deepcopy(document), {key: value for key, value in (document | edit).items() if value is not None}
    assert load_yard(document, parse_set(flags)).to_dict() == load_yard(edited).to_dict()
    assert document == before


@pytest.mark.parametrize(
    ("document", "flags", "words"),
    [
        (DAY, ["capacity"], "write a key and its value"),
        (DAY, ["capacity=3", "capacity=4"], "names capacity twice"),
        (DAY, ["capacity=3,4"], 'capacity is "3,4"'),
        (DAY, ["capacity=null"], "capacity is missing"),
        (DAY, ["max_moved=2"], 'Cannot set "max_moved".*Did you mean "changes.max_moved"'),
        (DAY, ["inbound.IC3.cars=2"], 'Did you mean "IC2"'),
        (DAY, ["trains.sat=2"], '"horizon": "week"'),
        (DAY, ["timetable=null", "timetable.0=05:00"], "does not exist once"),
        (GROUPS, ["trains.weekend=2"], "no group of days"),
        (WHOLE, ["inbound.F1.blocks.Z=2"], 'no block "Z"'),
    ],
)
def test_a_key_that_leads_nowhere_is_refused(document, flags, words):
    with pytest.raises(InputError, match=words):
        load_yard(document, parse_set(flags))


@pytest.mark.parametrize(
    ("edit", "key", "words"),
    [
        (east(arrivals={"processing_minutes": 5}), "processing_minutes", "sets its own (East)"),
        ({"inbound": [FEEDER | {"delay_minutes": [5]}]}, "delay_minutes", "delays of their own"),
    ],
)
def test_a_default_that_is_overruled_is_named(edit, key, words):
    (notice,) = read_yard_file(WHOLE | edit).edited({key: 0}).notices
    assert words in notice.message


def test_removing_the_trains_own_delays_leaves_nothing_to_warn_of():
    file = read_yard_file(WHOLE | {"inbound": [FEEDER | {"delay_minutes": [5]}]})
    assert not file.edited({"delay_minutes": [0, 9], "inbound.*.delay_minutes": None}).notices


@pytest.mark.parametrize(
    "horizon, key", [("steady", "T1"), ("week", "T1"), ("week", "sat.T1"), ("steady", "T1.latest")]
)
def test_a_whole_yards_train_needs_no_destination(horizon, key):
    yard = WHOLE | {"horizon": horizon}
    by_name, in_full = ({f"{place}timetable.{key}": "09:00"} for place in ("", "destinations.East."))
    assert load_yard(yard, by_name) == load_yard(yard, in_full) != load_yard(yard)


@pytest.mark.parametrize("key, told", [("T1", "2 destinations have"), ("T11", 'Did you mean "T1"')])
def test_a_train_that_is_not_one_destinations_is_refused(key, told):
    with pytest.raises(InputError, match=told):
        load_yard(WHOLE | {"destinations": [EAST, WEST | {"timetable": [T1]}]}, {f"timetable.{key}": "09:00"})


def test_a_loaded_or_saved_whole_yard_still_inherits():
    own = {"capacity": 40, "costs": {"empty_slot": 1}, "timetable": ["10:00"]}
    written = WHOLE | {"delay_minutes": None, "destinations": [EAST, WEST | own]}
    saved, keys = evaluate_yard(written).to_dict(), {"capacity": 35, "costs.empty_slot": 9}
    assert saved["yard"]["destinations"][0]["capacity"] == 30  # as scripts have always found it
    for source in (written, load_yard(written), saved):
        changed = load_yard(source, keys).destinations
        assert [(each.capacity, each.costs.empty_slot) for each in changed] == [(35, 9), (40, 1)]
