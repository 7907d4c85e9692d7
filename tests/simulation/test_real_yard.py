"""The simulator of a real yard, against days counted by hand and against reference values."""

from dataclasses import replace

import numpy as np
import pytest

from models.simulation.real.traffic import RandomTraffic, recorded_cuts
from models.simulation.real.trials import real_chance_ranges, replay_real_yard, simulate_real_yard
from models.simulation.real.working import Working
from models.simulation.replay import Record
from models.yard.clock import DAY, HOUR
from models.yard.errors import InputError
from models.yard.parsing import parse_yard
from models.yard.trains import Plan, Train
from solvers.budget import Budget
from tests.oracles.real_yards import LATE, REFERENCE, random_real_yard

EAST = {"name": "East", "timetable": ["06:00"]}


def yard_of(*inbound, destinations=(EAST,), **keys):
    """Each inbound train is its time and its blocks, which bring exactly so many cars."""
    trains = [{"time": time, "blocks": blocks, "dispersion": 0} for time, blocks in inbound]
    base = {"capacity": 20, "costs": {"empty_slot": 1}, "inbound": trains, "destinations": list(destinations)}
    return parse_yard(base | keys)


def run(yard, working=None, **keys):
    return simulate_real_yard(yard, {"it": working or Working.today(yard)}, **{"days": 28, **keys})


def parts(yard, working=None, **keys):
    seen = run(yard, working, **keys).observations["it"]
    return {part: estimate.value for part, estimate in seen.parts.items() if estimate.value}


def replay(yard, days, first_weekday=0, chunk=1 << 16, **cars):
    """Each block's cars are pairs of an hour and a count."""
    records = {
        name: Record(np.array([hour * HOUR for hour, _ in cuts]), np.array([n for _, n in cuts]), days, first_weekday)
        for name, cuts in cars.items()
    }
    cuts = recorded_cuts(yard, records, seed=0)
    return replay_real_yard(yard, {"it": Working.today(yard)}, cuts, days, first_weekday, chunk=chunk)


@pytest.mark.parametrize("chunk", [1, 1 << 16])
@pytest.mark.parametrize("name", [name for name in REFERENCE if name.startswith("fixed")])
def test_the_reference_yards_with_fixed_counts(name, chunk):
    yard, expected = REFERENCE[name]
    seen = run(parse_yard(yard), chunk=chunk).observations["it"]
    found = {"loss": seen.loss.value} | {part: estimate.value for part, estimate in seen.parts.items()}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-6)


def test_the_reference_yard_with_late_trains():
    seen = run(parse_yard(LATE), days=10_000).observations["it"]
    assert seen.loss.value == pytest.approx(4205.0, abs=1.5 * seen.loss.margin)
    assert seen.on_target_share.value == pytest.approx(0.8836, abs=1.5 * seen.on_target_share.margin)
    assert seen.loss.margin < 0.015 * seen.loss.value


def test_the_hump_takes_trains_in_order_of_arrival_and_ties_in_the_files():
    """From 00:30 it takes the 6 spare cars, from 01:45 the 3, and from 02:30 the 9, which miss the 04:00."""
    hump = {"cars_per_minute": 0.1, "gap_minutes": 15, "inspection_minutes": 30}
    trains = ("00:10", {"East": 9}), ("00:00", {"Spare": 6}), ("00:00", {"East": 3})
    yard = yard_of(*trains, destinations=[EAST | {"timetable": ["04:00"]}], hump=hump, processing_minutes=1)
    waits = 3 * (1.75 - 1 / 60) + 9 * (24 - 1 / 60)
    assert parts(yard) == pytest.approx({"hump": 3 * 2.25 + 9 * (4 - 1 / 6), "accumulation": waits, "shortfall": 8})


def test_a_car_that_is_ready_on_the_second_makes_its_train_whatever_the_rounding():
    yard = yard_of(("05:50", {"East": 7}), hump={"cars_per_minute": 0.7})
    assert parts(yard) == pytest.approx({"hump": 7 / 6, "shortfall": 13})


def test_a_run_draws_one_processing_time_for_all_its_cars():
    destinations = [EAST, EAST | {"name": "West"}]
    yard = yard_of(("04:00", {"East": 5, "West": 5}), destinations=destinations, processing_minutes=[60, 60, 180])
    east, west = (seen["it"] for seen in run(yard, days=3000).destinations.values())
    assert east.loss == west.loss
    assert east.mean_wait.value == pytest.approx((2 * 1 + 23) / 3, abs=1.5 * east.mean_wait.margin)
    # The plan is for the mean of 100 minutes, so the slow runs miss their connection, and take 26 hours.
    assert east.connection_share.value == east.on_target_share.value == pytest.approx(2 / 3, abs=0.03)


def test_a_flow_passes_no_hump_and_takes_the_mean_processing_time():
    flow = {"rates": [{"from": "01:00", "to": "03:00", "cars_per_hour": 2}]}
    keys = {"hump": {"cars_per_minute": 0.01}, "processing_minutes": [0, 360]}
    seen = run(yard_of(destinations=[EAST | {"arrivals": flow}], **keys), days=2000).observations["it"]
    assert (seen.parts["hump"].value, seen.connection_share.value) == (0, 1)
    assert (seen.mean_wait.value, seen.cars) == pytest.approx((1, 8000), rel=0.03)


def test_own_blocks_load_before_dearer_fill_and_hours_go_to_the_blocks_destination():
    """The 06:00 takes its 15 and 5 of West's 8. The other 3 leave at 10:00."""
    east = EAST | {"timetable": [{"time": "06:00", "fill": ["West"]}]}
    west = {"name": "West", "timetable": ["10:00"], "costs": {"empty_slot": 10}}
    yard = yard_of(("05:00", {"East": 15, "West": 8}), destinations=[east, west], block_types={"West": {"worth": 2}})
    east, west = (seen["it"] for seen in run(yard).destinations.values())
    assert (east.loss.value, west.loss.value) == pytest.approx((15, 2 * (8 + 3 * 4) + 170))
    assert (west.parts["left_behind"].value, west.missed_share.value) == pytest.approx((2 * 3 * 4, 3 / 8))
    assert (west.mean_wait.value, west.connection_share.value) == pytest.approx((20 / 8, 1))
    whole = run(yard).observations["it"]
    assert (whole.median_wait, whole.p95_wait, whole.mean_wait.value) == pytest.approx((1, 5, 35 / 23), abs=0.003)


@pytest.mark.parametrize(("heavy", "left"), [("A", 3), ("Z", 1)])
def test_loading_goes_by_name_and_stops_at_the_first_car_that_does_not_fit(heavy, left):
    """Two cars weigh 60 and two weigh 10, against a limit of 100."""
    east = {"name": "East", "blocks": [heavy, "M"], "timetable": [{"time": "06:00", "max_weight": 100}, "07:00"]}
    types = {"*": {"weight": 10}, heavy: {"weight": 60}}
    assert parts(yard_of(("06:00", {heavy: 2, "M": 2}), destinations=[east], block_types=types))["left_behind"] == left


def test_trains_that_leave_together_load_in_the_files_order():
    """The first to load takes West's cars, and so leaves fewer of its dear slots empty."""
    east = EAST | {"timetable": [{"time": "06:00", "fill": ["West"]}], "costs": {"empty_slot": 10}}
    both = [east, EAST | {"name": "West"}]
    first, last = (yard_of(("06:00", {"East": 5, "West": 8}), destinations=order) for order in (both, both[::-1]))
    assert (parts(first), parts(last)) == ({"shortfall": 70 + 20}, {"shortfall": 12 + 150})


def test_onward_waits_follow_the_next_yards_weekdays():
    """Half of the cars are ready there at 07:00 or 09:00 on Monday, for trains at 08:00 on Monday and Wednesday."""
    link = {"share": 0.5, "minutes": [25 * 60, 27 * 60], "departures": {"mon,wed": ["08:00"]}}
    east = {"name": "East", "capacity": 70, "timetable": {"sun": ["06:00"]}, "onward": [link]}
    yard = yard_of(("06:00", {"East": 10}), destinations=[east], horizon="week", block_types={"East": {"worth": 3}})
    assert parts(yard)["onward"] == pytest.approx(3 * 10 * 0.5 * (1 + 47) / 2)


def test_a_plan_moves_an_inbound_train_across_midnight_adds_a_train_and_drops_one():
    timetable = [{"time": "06:00", "capacity": 12}, {"time": "18:00", "capacity": 30}]
    yard = yard_of(("01:00", {"East": 10}), destinations=[EAST | {"timetable": timetable}], dwell_target_hours=1.5)
    inbound, short = Train(None, None, 0, 0, (0,), HOUR), Train(None, "East", 0, 0, (0,), 6 * HOUR)
    plan = Plan({inbound: -HOUR, short: 6 * HOUR, replace(short, is_added=True): 0.5 * HOUR})
    seen = run(yard, Working.of(yard, plan, origin=0)).observations["it"]
    assert (seen.loss.value, seen.on_target_share.value) == pytest.approx((10 * 1.5 + 2 + 12, 1))


def test_the_planned_train_allows_for_the_queue_at_the_hump():
    """The second train is humped by 06:30, so its planned train is the next day's."""
    yard = yard_of(("04:00", {"East": 9}), ("04:30", {"East": 6}), hump={"cars_per_minute": 0.1})
    assert run(yard).observations["it"].connection_share.value == 1
    document = yard.to_dict()
    document["inbound"][1]["delay_minutes"] = [-60]
    # An hour early, it holds up the other, whose 9 cars are then ready at 06:01 and not 05:31.
    assert run(parse_yard(document | {"processing_minutes": 1})).observations["it"].connection_share.value == 6 / 15


@pytest.mark.parametrize("chunk", [1, 1 << 16])
def test_a_replay_counted_by_hand(chunk):
    """The first 30 cars are one train, humped by 01:00 and ready at 08:00. The last 5 are ready at 06:10 on day 3."""
    yard = yard_of(("01:00", {"East": 1}), hump={"cars_per_minute": 0.5}, processing_minutes=420)
    seen = replay(yard, 2, chunk=chunk, East=[(0, 24), (47, 5)], Spare=[(0, 6)]).observations["it"]
    # The trains of days 2 and 3 count, with 0 and 16 slots empty. Day 1's leaves before any car could be ready.
    hours = {"hump": 24 + 5 / 6, "accumulation": 24 * 22 + 5 * (24 - 1 / 6), "left_behind": 4 * 24}
    expected = {part: amount / 2 for part, amount in {**hours, "shortfall": 16, "onward": 0}.items()}
    assert {part: estimate.value for part, estimate in seen.parts.items()} == pytest.approx(expected)
    assert (seen.cars, seen.left_at_end, seen.loss.interval) == (29, 5, None)


def test_a_replayed_week_starts_on_the_logs_weekday():
    east = {"name": "East", "capacity": 70, "timetable": {"sun": ["06:00"]}, "max_length": 999}
    yard = yard_of(("06:00", {"East": 1}), destinations=[east], horizon="week", block_types={"*": {"length": 1}})
    assert replay(yard, 7, first_weekday=4, East=[(6, 1)]).observations["it"].mean_wait.value == 48


def test_a_replay_names_the_cars_that_can_never_leave():
    east = {"name": "East", "blocks": ["A", "B"], "timetable": [{"time": "06:00", "blocks": ["A"]}]}
    yard = yard_of(("01:00", {"A": 1}), destinations=[east])
    with pytest.raises(InputError, match="cars of B never leave"):
        replay(yard, 2, A=[(1, 1)], B=[(1, 1)])
    with pytest.raises(InputError, match="loads by block"):
        replay(yard, 2, East=[(1, 1)])


@pytest.mark.parametrize("seed", range(8))
def test_no_car_is_lost_or_made_whatever_the_chunk(seed):
    yard = parse_yard(random_real_yard(seed))
    cuts, workings = RandomTraffic(yard, seed).record(23, first_weekday=3), {"it": Working.today(yard)}
    daily, whole = (replay_real_yard(yard, workings, cuts, 23, 3, chunk=n).observations["it"] for n in (1, 10**6))
    assert daily.cars == whole.cars == cuts["cars"][cuts["block"] >= 0].sum()
    assert daily.loss.value == pytest.approx(whole.loss.value)


def test_a_train_that_comes_a_day_early_or_late_is_humped_in_its_turn():
    """Drawn a day at a time, no run may turn up after its time has been run."""
    yard = yard_of(("23:00", {"East": 5}), delay_minutes=[-1440, 1440], hump={"cars_per_minute": 1})
    seen = run(yard, Working(Working.today(yard).runs, {0: -DAY / 2}), days=300, chunk=1).observations["it"]
    assert (seen.missed_share.value, seen.cars) == (0, pytest.approx(1500, abs=10))


def test_the_range_by_chance_holds_the_long_run_loss():
    yard = parse_yard(REFERENCE["fixed-hump"][0] | {"delay_minutes": [-45, 0, 140]})
    ranges = real_chance_ranges(yard, {"it": Working.today(yard)}, 14, 0, seed=0, budget=Budget())
    low, high = ranges[None]["it"].loss
    assert low < run(yard, days=2000).observations["it"].loss.value < high < 1.2 * low
    assert list(ranges) == [None, "South", "Hill", "Mill"]


def test_a_backlog_that_grows_is_noticed():
    yard = yard_of(("01:00", {"East": 21}), hump={"cars_per_minute": 1})
    assert [notice.code for notice in run(yard, days=2000).notices] == ["short_run"]


@pytest.mark.parametrize("hump", [None, {"cars_per_minute": 1}])
def test_a_destinations_delays_reach_its_cars_on_the_yards_trains(hump):
    yard = yard_of(
        ("03:00", {"Spare": 20, "East": 10}), destinations=[EAST | {"arrivals": {"delay_minutes": [60]}}], hump=hump
    )
    assert run(yard).observations["it"].mean_wait.value == pytest.approx(1.5 if hump else 2)


def test_a_train_that_never_brings_a_car_takes_no_turn_at_the_hump():
    yard = yard_of(("01:00", {"East": 0}), ("01:20", {"East": 6}), hump={"cars_per_minute": 1, "gap_minutes": 300})
    assert parts(yard)["hump"] == pytest.approx(6 * 0.1)
