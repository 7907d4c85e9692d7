"""The master and the listing of shifts, against trying every combination."""

from itertools import product
from math import inf

import numpy as np
import pytest

from solvers.budget import Budget
from solvers.lists.master import choose
from solvers.lists.options import Options
from solvers.lists.shifts import list_shifts
from solvers.refutation import InvalidBoundWarning


def listed(costs, floors, use, asked):
    def price(indices):
        asked.extend((id(costs), index) for index in indices.tolist())
        return costs[indices]

    return Options(floors, use, price)


def random_lists(seed, sizes, rows=6):
    """Some options are ruled out by their price, and some give back units of the last row."""
    random, asked, costs, uses, lists = np.random.default_rng(seed), [], [], [], []
    for size in sizes:
        use = (random.random((size, rows)) < 0.4) * random.integers(1, 3, (size, rows))
        use[:, -1] = random.integers(-1, 2, size)
        cost = 100 - 4 * use.sum(axis=1) + 10 * random.random(size)
        floors = cost * random.choice([0, 0.9, 1]) * (1 - 0.05 * random.random(size))
        costs.append(np.where(random.random(size) < 0.1, inf, cost))
        uses.append(use)
        lists.append(listed(costs[-1], floors, use, asked))
    return lists, costs, uses, asked


def least(costs, uses, room):
    totals, taken = np.zeros(1), np.zeros((1, len(room)))
    for cost, use in zip(costs, uses, strict=True):
        totals, taken = np.add.outer(totals, cost).ravel(), (taken[:, None] + use).reshape(-1, len(room))
    return totals[(taken <= room).all(axis=1)].min(initial=inf)


@pytest.mark.parametrize("seed", range(24))
def test_the_choice_is_the_best_that_fits_and_nothing_is_priced_twice(seed):
    sizes, rows = ((5, 6, 4, 7), 6) if seed % 3 else ((500, 600), 12)
    lists, costs, uses, asked = random_lists(seed, sizes, rows)
    for units, last in ((3, 1), (2, -2), (1, 0), (0, -3)):
        room = np.append(np.full(rows - 1, units), last)
        choice, expected = choose(lists, room, Budget()), least(costs, uses, room)
        assert choice.is_impossible == (expected == inf)
        assert (choice.objective, choice.bound) == pytest.approx((expected, expected), rel=1e-6)
        if choice.picks:
            assert sum(cost[pick] for cost, pick in zip(costs, choice.picks, strict=True)) == choice.objective
            assert (sum(use[pick] for use, pick in zip(uses, choice.picks, strict=True)) <= room).all()
    assert len(asked) == len(set(asked))


def test_a_mixture_that_fits_is_not_taken_for_a_plan():
    lists = [listed(np.ones(2), np.zeros(2), 2 * np.eye(2), []) for _ in range(3)]
    assert choose(lists, np.array([3, 3]), Budget()).is_impossible


def test_options_whose_floors_cannot_matter_are_never_priced():
    costs, asked = np.arange(5000.0), []
    lists = [listed(costs + group, costs - 5, (costs[:, None] < 10) * 1.0, asked) for group in range(3)]
    assert choose(lists, np.ones(1), Budget()).objective == 23
    assert len(asked) < 200


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("prices_allowed", [0, 5, 40])
def test_a_search_that_is_stopped_keeps_its_start_and_a_valid_bound(seed, prices_allowed):
    _, costs, uses, _ = random_lists(seed, (300, 400))
    room, budget, asked = np.full(6, 2), Budget(), []

    def stopping(cost, use):
        def price(indices):
            asked.extend(indices)
            if len(asked) > prices_allowed:
                budget.interrupt.set()
            return cost[indices]

        return Options(0.8 * np.minimum(cost, 50), use, price)

    start = [int(np.argmin(use.max(axis=1) + (cost == inf) * 9)) for cost, use in zip(costs, uses, strict=True)]
    choice = choose(list(map(stopping, costs, uses)), room, budget, start)
    assert choice.bound <= least(costs, uses, room) <= choice.objective <= costs[0][start[0]] + costs[1][start[1]]


def test_a_cost_under_its_floor_voids_the_bound():
    with pytest.warns(InvalidBoundWarning):
        assert choose([listed(np.ones(2), np.full(2, 3.0), np.eye(2), [])], np.ones(2), Budget()).bound is None


@pytest.mark.parametrize("seed", range(30))
def test_shifts_keep_their_windows_their_order_and_the_limit_on_moves(seed):
    random = np.random.default_rng(seed)
    times = np.sort(random.choice(24, 1 + seed % 4, replace=False))
    windows = [random.choice(np.arange(-7, 8), 9, replace=False) for _ in times]
    headway, most = 1 + seed % 3, [None, 1, 2, 3, 0][seed % 5]
    expected = [
        shifts
        for shifts in product(*windows)
        if np.diff(moved := times + shifts, append=moved[0] + 24).min() >= headway
        and (most is None or np.count_nonzero(shifts) <= most)
    ]
    assert sorted(map(tuple, list_shifts(times, windows, 24, headway, most))) == sorted(expected)
    assert not expected or list_shifts(times, windows, 24, headway, most, limit=len(expected) - 1) is None


def test_with_no_time_for_a_milp_the_priced_options_still_improve_the_start():
    costs, budget = [np.array([10.0, 10 - gain]) for gain in (1, 5, 3)], Budget()
    lists = [listed(cost, cost, np.array([[0], [1]]), []) for cost in costs]
    for options in lists:
        options.learn(np.arange(2))
    budget.interrupt.set()
    assert choose(lists, np.array([2]), budget, start=[0, 0, 0]).picks == (0, 1, 1)
