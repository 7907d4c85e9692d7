"""The fit recovers laws that the tests draw cars from, and is not fooled by holes in the record."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from models.fitting.coverage import covered_days
from models.fitting.fit import FitOptions, fit_log
from models.fitting.rates import best_partitions
from models.yard.clock import DAY, HOUR, parse_clock
from models.yard.errors import InputError
from models.yard.traffic.arrivals import Arrivals
from tests.oracles.logs import PEAKS, codes, flow, kept, log_of

OPTIONS = FitOptions(capacity=60, empty_slot=5)


def cars_per_day(fit):
    return Arrivals(fit.yard.arrivals).cars_per_day


def test_partitions_match_enumeration():
    profile = np.random.default_rng(0).poisson(3, 9).astype(float)

    def likelihood(edges):
        sums = [(profile[a:b].sum(), b - a) for a, b in pairwise(edges)]
        return sum(cars * np.log(cars / width) for cars, width in sums if cars)

    for spans, edges in enumerate(best_partitions(profile, 5), 1):
        best = max(likelihood((0, *inner, 9)) for inner in combinations(range(1, 9), spans - 1))
        assert (len(edges), likelihood(edges)) == (spans + 1, pytest.approx(best))


@pytest.mark.parametrize("cut", [1, 4])
def test_a_flat_flow_is_not_fitted_with_noise(cut):
    fits = [fit_log(log_of(flow(seed, cut=cut)), OPTIONS) for seed in range(10)]
    assert sum(len(fit.yard.arrivals.rates) == 1 for fit in fits) >= 9
    assert not any(fit.yard.arrivals.inbound for fit in fits)
    assert sum(bool(fit.notices) for fit in fits) <= 1
    credible = sum(fit.estimates[0].dispersion.poisson_credible for fit in fits)
    assert credible >= 8 if cut == 1 else credible == 0


def test_peaks_are_found_and_no_car_is_lost():
    fit = fit_log(log_of(flow(1, PEAKS)), OPTIONS)
    hours = np.arange(24) * HOUR
    assert Arrivals(fit.yard.arrivals).mean(hours, hours + HOUR) == pytest.approx(PEAKS, rel=0.15)
    assert [span.start for span in fit.yard.arrivals.rates] == ["00:00", "06:00", "09:00", "17:00", "21:00"]
    assert cars_per_day(fit) * 28 == pytest.approx(fit.cars, rel=1e-4)


def test_dispersion_is_unbiased_on_short_peaked_logs():
    options = replace(OPTIONS, days=range(5))
    found = [fit_log(log_of(flow(seed, PEAKS, days=5, cut=4)), options).estimates[0].dispersion for seed in range(40)]
    assert np.mean([one.ratio for one in found]) == pytest.approx(7, rel=0.08)
    assert sum(one.interval[0] < 7 < one.interval[1] for one in found) >= 36


def test_dispersion_is_measured_between_trains():
    """With a level that varies by day, with variance v, a count of mean m has dispersion 1 + m·v."""
    levels = np.random.default_rng(2).permutation(np.repeat([0.7, 1.3], 100))
    log = log_of(flow(2, days=200, levels=levels))
    for trains in (2, 12):
        fit = fit_log(log, replace(OPTIONS, keys={"trains": trains}))
        assert fit.yard.arrivals.dispersion == pytest.approx(1 + 240 / trains * 0.09, rel=0.1)


@pytest.mark.parametrize(("clock", "spread"), [("13:30", 0), ("13:30", 240), ("13:30", 600), ("23:59", 240)])
def test_a_daily_train_is_told_from_the_flow(clock, spread):
    random = np.random.default_rng(3)
    times = np.arange(40) * DAY + parse_clock(clock) + random.normal(0, spread, 40).round()
    log = log_of(flow(3, days=40), (times, random.binomial(80, 0.5, 40)))
    arrivals = fit_log(log, OPTIONS).yard.arrivals
    (train,) = arrivals.inbound
    assert (parse_clock(train.time) - parse_clock(clock)) % DAY == pytest.approx(1.28 * spread, abs=0.6 * spread)
    assert train.cars == pytest.approx(40 + 10 * 4 * spread / HOUR, rel=0.1)
    assert arrivals.dispersion < 2
    poisson = fit_log(log, replace(OPTIONS, poisson=True))
    assert (poisson.yard.arrivals.inbound, poisson.yard.arrivals.dispersion) == ((), 1)


def test_a_log_of_trains_alone():
    trains = [(np.arange(14) * DAY + hour * HOUR, np.full(14, cars)) for hour, cars in ((6, 30), (14, 50), (22, 20))]
    arrivals = fit_log(log_of(*trains), OPTIONS).yard.to_dict()["arrivals"]
    assert arrivals == {
        "inbound": [
            {"time": time, "cars": cars, "variance": 0} for time, cars in (("06:00", 30), ("14:00", 50), ("22:00", 20))
        ]
    }


@pytest.mark.parametrize("minutes", [5, 15, 60, 120])
def test_rounded_times_are_not_trains(minutes):
    times, cars = flow(4, [40] * 24)
    fit = fit_log(log_of((times // (60 * minutes) * 60 * minutes, cars)), OPTIONS)
    assert (fit.yard.arrivals.inbound, fit.yard.arrivals.rates) == ((), (pytest.approx(40, rel=0.02),))
    assert codes(fit) == (["coarse_times"] if minutes >= 30 else [])


def test_drift_is_reported_and_kept_out_of_the_dispersion():
    log = log_of(flow(5, days=40, levels=np.linspace(0.5, 1.5, 40)))
    fit = fit_log(log, OPTIONS)
    assert (codes(fit), fit.yard.arrivals.dispersion) == (["drift"], 1)
    assert cars_per_day(fit_log(log, replace(OPTIONS, last=7))) == pytest.approx(240 * 1.42, rel=0.05)


def test_idle_weekends_count_unless_weekdays_are_chosen():
    log = log_of(flow(6, days=29, levels=np.arange(29) % 7 < 5))
    fit = fit_log(log, OPTIONS)
    assert (fit.days.size, codes(fit)) == (29, ["weekdays_differ"])
    working = fit_log(log, replace(OPTIONS, weekdays=range(5)))
    assert (working.days.size, codes(working), cars_per_day(working)) == (21, [], pytest.approx(240, rel=0.04))
    with pytest.raises(InputError, match="no dates"):
        fit_log(replace(log, first_date=None), replace(OPTIONS, weekdays=[0]))


@pytest.mark.parametrize(
    ("parts", "days", "code"),
    [
        ([kept(flow(7), lambda t: (t > 15 * HOUR) & (t < 27 * DAY + 9 * HOUR))], 26, "partial_day"),
        ([kept(flow(7), lambda t: (t < 9 * DAY) | (t >= 19 * DAY))], 18, "record_gap"),
        ([flow(7), ([3000 * DAY + 5], [1])], 28, "stray_dates"),
        ([(flow(7)[0] + 3000 * DAY, flow(7)[1]), ([5, 900], [1, 1])], 28, "stray_dates"),
    ],
)
def test_holes_in_the_record_do_not_dilute_the_rates(parts, days, code):
    fit = fit_log(log_of(*parts), OPTIONS)
    assert (fit.days.size, codes(fit), cars_per_day(fit)) == (days, [code], pytest.approx(240, rel=0.03))


def test_the_empty_days_of_a_thin_log_count():
    for seed in range(10):
        log = log_of(flow(seed, [0.015] * 24, days=200))
        assert covered_days(log).days.size == log.day[-1] - log.day[0] + 1


def test_one_destination_is_judged_by_the_whole_record():
    log = log_of(flow(8))
    fit = fit_log(log.select(log.day >= 14), OPTIONS)
    assert (fit.days.size, cars_per_day(fit)) == (28, pytest.approx(120, rel=0.05))
    assert "long_silence" in codes(fit)


@pytest.mark.parametrize("days", [1, 2])
def test_very_short_logs_fit_with_a_warning(days):
    fit = fit_log(log_of(flow(9, days=days)), OPTIONS)
    assert (codes(fit), cars_per_day(fit) * days) == (["short_log", "few_days"], pytest.approx(fit.cars, rel=1e-4))
