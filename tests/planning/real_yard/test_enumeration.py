"""A real yard's advice, against every allowed set of changes, each priced by the simulator."""

from functools import partial
from math import inf

import pytest

from models import InfeasibleError, InputError, solve_yard, suggest_yard
from models.planning.real_yard.planner import find_plan
from models.planning.real_yard.setting import RealTuning
from models.planning.whole_yard.destinations import own_problems
from models.yard.real_yard import RealYard
from solvers.budget import Budget
from tests.oracles.real_changes import Enumeration, small_real_yard

QUOTAS = [
    {"max_moved": 2},
    {"max_moved": 2, "inbound": True},
    {"max_moved": 1, "max_added": 1},
    {"max_moved": 1, "inbound": True, "max_dropped": 1},
    {"max_moved": 0, "max_added": 1, "max_dropped": 1},
    {"max_moved": 0, "max_added": 2},
    {"max_moved": 1, "max_dropped": 2},
]


def least(every):
    return min(map(every.cost, every.sets_of_changes()), default=inf)


def planned(every, **tuning):
    """The plan that was found, and its changes."""
    found = find_plan(RealYard.of(every.yard, own_problems(every.yard)), Budget(), RealTuning(**tuning))
    changes = every.changes_of(found.plan)
    assert every.allows(changes)
    return found, changes


@pytest.mark.parametrize("seed", [seed for seed in range(22) if seed != 2])  # that one has too many sets to be quick
def test_solve_finds_the_best_of_every_set_of_changes(seed):
    every = Enumeration(small_real_yard(seed, alike=seed % 5 == 4, **QUOTAS[seed % len(QUOTAS)]))
    sets = list(every.sets_of_changes())
    if least(every) == inf:
        with pytest.raises(InfeasibleError):
            solve_yard(every.document, methods=["exact"])
        return
    solution = solve_yard(every.document, methods=["exact"])
    changes = every.changes_of(solution.plan.plan)
    assert (solution.status, every.allows(changes)) == ("optimal", True)
    assert (solution.plan.objective, every.cost(changes)) == pytest.approx((least(every),) * 2)
    for step in solution.frontier:
        best = min(
            (changes for changes in sets if len(changes) <= step.max_moved),
            key=partial(every.cost, charges_moves=False),
        )
        assert step.loss == pytest.approx(every.loss(best))


@pytest.mark.parametrize("seed", [0, 1, 13, 21, 33])
def test_the_search_finds_the_best_of_three_changes(seed):
    every = Enumeration(small_real_yard(seed, max_moved=3, inbound=True, max_shift_minutes=240))
    found, changes = planned(every, enumeration_seconds=0)
    assert (found.is_search, found.status, found.bound, len(changes)) == (True, "feasible", None, 3)
    assert every.cost(changes) == pytest.approx(least(every))


@pytest.mark.parametrize(
    ("seed", "alike", "quota"),
    [(6, True, 0), (30, True, 0), (34, True, 0), (6, False, 0), (25, False, 2), (39, False, 6), (28, False, 4)],
)
def test_the_bound_on_a_group_too_large_to_list_holds(seed, alike, quota):
    """Alike trains that are only moved are proven by cuts."""
    every = Enumeration(small_real_yard(seed, alike=alike, **QUOTAS[quota]))
    found, changes = planned(every, group_timetables=1)
    assert 0.5 * least(every) < found.bound <= least(every) * (1 + 1e-6)
    assert found.status == "optimal" or not alike
    assert found.status != "optimal" or every.cost(changes) == pytest.approx(least(every))


@pytest.mark.parametrize("seed", [1, 6, 21, 25, 26, 32])
def test_suggest_has_the_best_change_of_each_kind_to_each_train(seed):
    every, savings = Enumeration(small_real_yard(seed, inbound=True)), {}
    assert every.allows(())
    for change in filter(lambda change: every.allows((change,)), every.single_changes()):
        key = change.kind, change.train.name, change.train.group
        savings[key] = max(savings.get(key, -inf), every.cost(()) - every.cost((change,), charges_moves=False))
    suggested = {
        (change.kind, change.train, int(change.days == "sat-sun")): change.saving
        for change in suggest_yard(every.document).suggestions
    }
    assert suggested == pytest.approx({key: saving for key, saving in savings.items() if saving > -inf}, abs=1e-4)


def test_a_search_that_finds_no_plan_does_not_claim_that_there_is_none():
    """Today's plan breaks the headway, and only a move with a drop mends it."""
    every = Enumeration(
        small_real_yard(179, alike=True, max_moved=1, max_added=1, max_dropped=1, max_shift_minutes=240)
    )
    assert least(every) < inf
    with pytest.raises(InputError, match="may exist"):
        planned(every, group_timetables=1)
