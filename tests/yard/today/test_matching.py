"""Matching today's trains to new times, against SciPy's assignment and against trying every way."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from models.yard.clock import DAY, HOUR
from models.yard.today.matching import match
from tests.oracles.small_yards import GIVEN, problem_of


def times(random, count):
    return np.sort(random.choice(48, count, replace=False) * 1800).tolist()


@pytest.mark.parametrize("seed", range(40))
def test_the_total_shift_is_the_least_of_any_assignment(seed):
    """Round a circle, some best assignment keeps the order."""
    random = np.random.default_rng(seed)
    before, after = times(random, random.integers(1, 8)), times(random, random.integers(1, 8))
    apart = np.abs((np.subtract.outer(before, after) + DAY // 2) % DAY - DAY // 2)
    pairs = match(before, after)
    kept = [pair for pair in pairs if pair.shift is not None]

    assert sum(abs(pair.shift) for pair in kept) == apart[linear_sum_assignment(apart)].sum()
    assert all((before[pair.old] + pair.shift) % DAY == after[pair.new] for pair in kept)
    assert [pair.old for pair in pairs if pair.old is not None] == list(range(len(before)))
    assert sorted(pair.new for pair in pairs if pair.new is not None) == list(range(len(after)))
    moved_to = [before[pair.old] + pair.shift for pair in kept]
    assert all(0 < late - early < DAY for early, late in combinations(moved_to, 2))


def test_counted_moves_leave_a_train_where_it_is_though_another_then_goes_further():
    before, after = [0, 11 * HOUR], [11 * HOUR, 23 * HOUR + 1800]
    assert [pair.shift / HOUR for pair in match(before, after)] == [-0.5, 0]
    before, after = [2 * HOUR, 4 * HOUR], [4 * HOUR, 6 * HOUR]
    assert [pair.shift / HOUR for pair in match(before, after)] == [2, 2]
    assert [pair.shift / HOUR for pair in match(before, after, fewest_moved=True)] == [-20, 0]
    near = [(time - 3 * HOUR, time + 3 * HOUR) for time in before]
    assert [pair.shift / HOUR for pair in match(before, after, windows=near, fewest_moved=True)] == [2, 2]


@pytest.mark.parametrize(
    ("entry", "hours"),
    [
        ({"time": "23:00", "earliest": "22:00", "latest": "01:00"}, (-1, 2)),
        ({"time": "00:30", "earliest": "23:00", "latest": "00:00"}, (-1.5, -0.5)),
        ({"time": "20:00", "earliest": "06:00"}, (-14, 10)),
        ({"time": "01:00", "earliest": "22:00"}, (-3, 12)),
        ({"time": "06:00", "earliest": "08:00"}, (2, 14)),
        ({"time": "06:00", "latest": "22:00"}, (-8, 16)),
        ({"time": "23:00", "latest": "01:00"}, (-12, 2)),
    ],
)
def test_a_window_is_read_round_the_train(entry, hours):
    (train,) = problem_of(GIVEN, timetable=[entry], horizon="steady").today
    assert ((train.earliest - train.time) / HOUR, (train.latest - train.time) / HOUR) == pytest.approx(hours, abs=1e-3)
