"""`--delays` recovers the trains that the tests draw, with and without their names and planned times."""

from dataclasses import replace

import numpy as np
import pytest

from models.fitting.fit import FitOptions, fit_log
from models.yard.clock import DAY, HOUR, MINUTE, parse_clock
from models.yard.traffic.arrivals import Arrivals
from tests.oracles.logs import PEAKS, codes, flow, kept, log_of, train

OPTIONS = FitOptions(capacity=60, empty_slot=5, delays=True)
WEEKLY = replace(OPTIONS, keys={"horizon": "week"})
KNOWN = [{"names": ["A"], "planned": True}, {"planned": True}, {"names": ["A"]}, {}]


def inbound(log, options=OPTIONS):
    return fit_log(log, options).yard.arrivals.inbound


def minutes(own):
    return parse_clock(own.time) / MINUTE + np.array(own.delay_minutes)


@pytest.mark.parametrize("known", KNOWN)
@pytest.mark.parametrize("clock", ["13:30", "23:20"])
def test_a_train_that_strays_by_an_hour_keeps_its_times_and_leaves_the_flow_alone(clock, known):
    runs = train(1, clock, 50, days=56, mean=20)
    fit = fit_log(log_of(flow(1, PEAKS, days=56, cut=3), runs, **known), OPTIONS)
    (own,) = fit.yard.arrivals.inbound
    assert (own.name, own.time == clock) == ("A" if "names" in known else None, "planned" in known)
    drawn = parse_clock(clock) / MINUTE + (runs[0] - runs[2]) / MINUTE
    missed = [(minutes(own) > time).mean() - (drawn > time).mean() for time in drawn]
    assert np.abs(missed).max() <= 1 / 40 + 1 / 56  # half a twentieth, and one run
    assert (own.cars, own.variance) == (pytest.approx(40, rel=0.06), pytest.approx(runs[1].var(ddof=1), rel=0.25))
    assert fit.yard.arrivals.dispersion == pytest.approx(5, rel=0.2)
    assert Arrivals(fit.yard.arrivals).cars_per_day * 56 == pytest.approx(fit.cars, rel=1e-4)


def test_without_delays_such_a_train_stays_in_the_flow():
    assert not inbound(log_of(flow(1, PEAKS, cut=3), train(1, "13:30", 50)), replace(OPTIONS, delays=False))


@pytest.mark.parametrize("options", [OPTIONS, WEEKLY])
def test_a_flow_of_long_cuts_is_not_taken_for_trains(options):
    fits = [fit_log(log_of(flow(seed, PEAKS, cut=8)), options) for seed in range(8)]
    assert [fit.yard.arrivals.inbound for fit in fits] == [()] * 8
    assert all("no_recurring_trains" in codes(fit) for fit in fits)


def test_counts_by_the_quarter_hour_are_not_trains():
    times, cars = flow(2, 10 * np.array(PEAKS))
    assert not inbound(log_of((times // 900 * 900, cars)))


@pytest.mark.parametrize(
    "known", [{"names": ["A", "B"], "planned": True}, {"planned": True}, {"names": ["A", "B"]}, {}]
)
def test_trains_keep_their_days_of_operation(known):
    parts = train(3, "08:00", 30, 56, on=[0, 2, 4]), train(3, "23:15", 30, 56, on=[1, 3, 5])
    found = inbound(log_of(flow(3, days=56, cut=3), *parts, **known), WEEKLY)
    assert [own.days for own in found] == ["mon,wed,fri", "tue,thu,sat"]
    assert [minutes(own).mean() for own in found] == pytest.approx([8 * 60, 23.25 * 60], abs=15)


def test_two_unnamed_trains_at_one_time_are_both_found():
    found = inbound(log_of(flow(4, days=42, cut=3), train(4, "10:00", 40, 42), train(4, "10:10", 40, 42)))
    assert [own.cars for own in found] == pytest.approx([40, 40], rel=0.1)
    assert np.concatenate(list(map(minutes, found))).std() == pytest.approx(40, rel=0.2)


def test_a_train_logged_car_by_car_is_one_run():
    times, cars, _ = train(5, "13:30", 45)
    one_by_one = np.concatenate([time + 10 * np.arange(count) for time, count in zip(times, cars, strict=True)])
    (own,) = inbound(log_of(flow(5, [3] * 24), (one_by_one, np.ones(one_by_one.size))))
    assert (own.cars, minutes(own).std()) == (
        pytest.approx(cars.mean(), abs=1),
        pytest.approx((times % DAY).std() / MINUTE, rel=0.1),
    )


def test_a_punctual_train_is_centred_and_keeps_its_few_minutes():
    (own,) = inbound(log_of(flow(6, days=6), train(6, "13:30", 0, days=6)))
    assert (own.time, set(own.delay_minutes)) == ("13:30", {0})


def test_a_retimed_train_takes_its_new_time_and_the_change_is_no_delay():
    old, new = train(7, "10:00", 10, days=70), train(7, "11:15", 10, days=70)
    parts = kept(old, lambda time: time < 42 * DAY), kept(new, lambda time: time > 42 * DAY)
    (own,) = inbound(log_of(flow(7, days=70), *parts, names=["A", "A"], planned=True))
    assert (own.time, np.std(own.delay_minutes)) == ("11:15", pytest.approx(10, rel=0.3))


@pytest.mark.parametrize("planned", [True, False])
def test_one_name_may_run_twice_a_day(planned):
    found = inbound(log_of(train(8, "06:00", 30), train(8, "18:00", 30, cars=20), names=["A", "A"], planned=planned))
    assert [(own.name, round(minutes(own).mean() / 60), round(own.cars, -1)) for own in found] == [
        ("A", 6, 40),
        ("A", 18, 20),
    ]


def test_a_cancelled_run_counts_as_one_with_no_cars():
    times, cars, planned = kept(train(9, "09:00", 20), lambda time: time // DAY % 4 > 0)
    (own,) = inbound(log_of(flow(9), (times, np.full(cars.size, 40), planned), names=["A"], planned=True))
    assert (own.cars, own.variance) == (30, pytest.approx(np.var([40] * 21 + [0] * 7, ddof=1), abs=0.01))


def test_specials_and_a_name_that_comes_all_day_stay_in_the_flow():
    special = np.array([2, 11, 20]) * DAY + 5 * HOUR, np.full(3, 30)
    assert not inbound(log_of(flow(10), special, names=["shunt", "special"]))


def test_destinations_share_a_trains_time_and_delays():
    times, cars, planned = train(11, "13:30", 40)
    thin = kept((times, np.ones(cars.size), planned), lambda time: time // DAY % 7 == 3)
    log = log_of((times, cars, planned), thin, names=["A", "A"], planned=True)
    log = replace(log, group=(log.cars == 1).astype(np.intp), group_names=("main", "thin"))
    (main,), (rare,) = (own.arrivals.inbound for own in fit_log(log, OPTIONS).yard.destinations)
    assert (rare.name, rare.time, rare.delay_minutes) == (main.name, main.time, main.delay_minutes)
    assert (main.cars, rare.cars) == pytest.approx((cars.mean(), 1 / 7), rel=1e-3)
