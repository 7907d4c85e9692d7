"""A fitted week recovers the groups of days, rates and trains that the tests draw cars from."""

from dataclasses import replace

import numpy as np
import pytest

from models.fitting.fit import FitOptions, fit_log
from models.fitting.weekdays import alike_weekdays
from models.yard.clock import DAY, HOUR
from models.yard.errors import InputError
from models.yard.traffic.arrivals import Arrivals
from tests.oracles.logs import PEAKS, codes, flow, kept, log_of, train

DAILY = FitOptions(capacity=60, empty_slot=5)
SATURDAY, SUNDAY = np.repeat([3, 18, 14, 5], 6), np.repeat([2, 4, 6, 9], 6)
WEEK = np.array([*[PEAKS] * 5, SATURDAY, SUNDAY])
PEAK = np.array(PEAKS)


def fit_week(log, **keys):
    return fit_log(log, replace(DAILY, keys={"horizon": "week", **keys}))


def names(groups):
    return [group.name for group in groups]


@pytest.mark.parametrize(
    ("rates", "groups"),
    [
        ([PEAK] * 7, [range(7)]),
        (WEEK, [range(5), [5], [6]]),
        ([PEAK] * 5 + [0.6 * PEAK] * 2, [range(5), [5, 6]]),
        ([PEAK] * 5 + [np.roll(PEAK, 2), PEAK], [[0, 1, 2, 3, 4, 6], [5]]),
        ([PEAK, PEAK / 2] * 3 + [PEAK / 2], [[0, 2, 4], [1, 3, 5, 6]]),
    ],
)
def test_eight_weeks_of_cuts_show_the_true_groups_nine_times_in_ten(rates, groups):
    means = np.tile(np.reshape(rates, (7, 8, 3)).sum(axis=2), (8, 1))
    found = []
    for seed in range(30):
        counts = np.random.default_rng(seed).negative_binomial(means / 4, 1 / 5)  # a dispersion of 5
        found.append(alike_weekdays(np.column_stack([counts, counts.sum(axis=1)]).astype(float), np.arange(56) % 7))
    assert found.count(tuple(map(tuple, groups))) >= 27


def test_each_group_gets_its_rates_and_the_week_is_not_counted_as_dispersion():
    log = log_of(kept(flow(1, WEEK, days=59, cut=2), lambda time: time >= 3 * DAY))  # from a Thursday
    fit = fit_week(log)
    assert names(fit.groups) == names(fit.yard.week) == list(fit.yard.arrivals.rates) == ["mon-fri", "sat", "sun"]
    days, starts = [Arrivals(fit.yard.arrivals.on(day)) for day in range(7)], np.arange(4) * 6 * HOUR
    for day in (0, 5, 6):
        truth = WEEK[day].reshape(4, 6).sum(axis=1)
        assert days[day].mean(starts, starts + 6 * HOUR) == pytest.approx(truth, rel=0.15, abs=10)
    assert fit.yard.arrivals.dispersion == pytest.approx(3, rel=0.15)


def test_idle_days_have_no_rates_and_do_not_bias_the_dispersion():
    options = replace(DAILY, days=range(21), keys={"horizon": "week", "trains": 12})
    fits = [fit_log(log_of(flow(seed, days=21, cut=3, levels=np.arange(21) % 7 == 5)), options) for seed in range(12)]
    assert {tuple(fit.yard.arrivals.rates) for fit in fits} == {("sat",)}
    assert np.mean([fit.estimates[0].dispersion.ratio for fit in fits]) == pytest.approx(5, rel=0.15)


def test_drift_is_told_from_the_weekly_pattern():
    fit = fit_week(log_of(flow(2, WEEK, days=56, levels=np.linspace(0.8, 1.2, 56))))
    assert (codes(fit), names(fit.groups), fit.yard.arrivals.dispersion) == (["drift"], ["mon-fri", "sat", "sun"], 1)


def test_holidays_are_named_and_do_not_sway_the_groups():
    levels = np.where(np.isin(np.arange(42), [18, 21]), 0.2, 1)  # a Friday and a Monday
    log = log_of(flow(3, 10 * np.array([*[PEAK] * 5, 0.9 * PEAK, SUNDAY]), days=42, levels=levels))
    fit = fit_week(log)
    assert (names(fit.groups), codes(fit)) == (["mon-fri", "sat", "sun"], ["odd_days"])
    assert '--skip "2025-03-21, 2025-03-24"' in fit.notices[0].message
    ordinary = fit_log(log, replace(DAILY, skip=["2025-03-21", "2025-03-24"], keys={"horizon": "week"}))
    assert (ordinary.days.size, codes(ordinary)) == (40, [])
    assert ordinary.yard.arrivals.dispersion < 1.3 < 3 < fit.yard.arrivals.dispersion


def test_trains_keep_their_days_and_divide_the_timetables_but_not_the_flow():
    trains = train(4, "13:30", 3, 42, on=[0, 2, 4]), train(4, "02:30", 3, 42, on=[5])
    fit = fit_week(log_of(flow(4, days=42, cut=2), *trains))
    assert [(own.time[:4], own.days) for own in fit.yard.arrivals.inbound] == [("02:3", "sat"), ("13:3", "mon,wed,fri")]
    assert [own.cars for own in fit.yard.arrivals.inbound] == pytest.approx([42, 42], rel=0.15)
    assert (len(fit.yard.arrivals.rates), names(fit.yard.week)) == (1, ["mon,wed,fri", "tue,thu,sun", "sat"])


def test_a_train_that_is_lighter_on_saturdays_is_written_twice():
    parts = train(5, "06:00", 0, 42, on=range(5), cars=60), train(5, "06:00", 0, 42, on=[5], cars=30)
    inbound = fit_week(log_of(flow(5, days=42), *parts)).yard.arrivals.inbound
    assert [(own.days, own.cars) for own in inbound] == [
        ("mon-fri", pytest.approx(60, abs=5)),
        ("sat", pytest.approx(30, abs=6)),
    ]


def test_the_users_groups_hold_for_timetables_and_the_rates_keep_their_own():
    fit = fit_week(log_of(flow(6, WEEK)), trains={"mon-sat": 8, "sun": 4})
    assert (names(fit.yard.week), list(fit.yard.arrivals.rates)) == (["mon-sat", "sun"], ["mon-fri", "sat", "sun"])


@pytest.mark.parametrize(("trains", "groups"), [(49, ["mon-sun"]), (50, ["mon-fri", "sat", "sun"])])
def test_groups_are_split_only_where_they_cannot_share_the_weeks_trains(trains, groups):
    assert names(fit_week(log_of(flow(7, days=56)), trains_per_week=trains).yard.week) == groups


def test_one_week_takes_the_usual_groups_with_a_warning():
    fit = fit_week(log_of(flow(8, WEEK, days=7)))
    assert (names(fit.groups), codes(fit)) == (["mon-fri", "sat", "sun"], ["few_weeks"])


def test_a_gap_in_the_record_keeps_the_weekdays():
    fit = fit_week(log_of(kept(flow(9, WEEK, days=56), lambda time: (time < 16 * DAY) | (time >= 26 * DAY))))
    assert (names(fit.groups), codes(fit)) == (["mon-fri", "sat", "sun"], ["record_gap"])


def test_a_log_without_dates_is_refused():
    with pytest.raises(InputError, match="no dates"):
        fit_week(replace(log_of(flow(10)), first_date=None))


@pytest.mark.parametrize("saturday", [SATURDAY / 2, np.roll(PEAK, 5)])
def test_a_daily_fit_of_unlike_weekdays_names_the_cure(saturday):
    (notice,) = fit_log(log_of(flow(11, [*[PEAK] * 5, saturday, PEAK])), DAILY).notices
    assert notice.code == "weekdays_differ"
    assert "--horizon week" in notice.message
