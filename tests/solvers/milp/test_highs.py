"""The door to HiGHS, against answers worked by hand or by enumeration."""

import itertools
import threading
import time

import highspy
import numpy as np
import pytest
from pyomo.core import Binary, ConcreteModel, Constraint, NonNegativeReals, Objective, Param, Var
from scipy.sparse import csr_array

from solvers.budget import Budget
from solvers.milp.highs import Highs, run_highs

WORTH, WEIGHT, ROOM = np.array([10, 13, 7, 8, 15, 4]), np.array([5, 7, 4, 5, 9, 3]), 17


def small_programme():
    """The optimum is x = 3, y = 1, where `demand` and `cap` bind."""
    model = ConcreteModel()
    model.unused = Var(bounds=(2, 9))
    model.y, model.x = Var(domain=NonNegativeReals), Var(domain=NonNegativeReals)
    model.cost = Objective(expr=2 * model.x + 5 * model.y + 7)
    model.demand = Constraint(expr=model.x + model.y >= 4)
    model.band = Constraint(expr=(-1, model.x - model.y, 10))
    model.cap = Constraint(expr=model.x + 1 <= 4)
    return model


def knapsack():
    model = ConcreteModel()
    model.take = Var(range(6), domain=Binary)
    model.cost = Objective(expr=-sum(int(WORTH[n]) * model.take[n] for n in range(6)))
    model.room = Constraint(expr=sum(int(WEIGHT[n]) * model.take[n] for n in range(6)) <= ROOM)
    return model


def market_split():
    """Any choice is a solution, and proving the best takes hours."""
    shares = np.random.default_rng(0).integers(100, size=(6, 50)).tolist()
    model = ConcreteModel()
    model.take = Var(range(50), domain=Binary)
    model.over, model.under = Var(range(6), domain=NonNegativeReals), Var(range(6), domain=NonNegativeReals)
    model.cost = Objective(expr=sum(model.over.values()) + sum(model.under.values()))
    model.half = Constraint(
        range(6),
        rule=lambda m, k: sum(shares[k][n] * m.take[n] for n in m.take) - m.over[k] + m.under[k] == sum(shares[k]) // 2,
    )
    return model


def test_a_linear_programme_gives_its_values_and_duals():
    model = small_programme()
    highs = Highs(model)
    answer = highs.solve(Budget())
    highs.load(answer.values)
    rows = highs.rows([model.demand, model.band, model.cap])
    assert (answer.objective, answer.bound, model.x.value, model.y.value) == pytest.approx((18, 18, 3, 1))
    assert answer.row_duals[rows] == pytest.approx([5, 0, -3])
    highs.set_bounds(highs.columns([model.y]), 2, 8)
    assert highs.solve(Budget()).reduced_costs[highs.columns([model.x, model.y])] == pytest.approx([0, 3])
    highs.set_bounds(highs.columns([model.y]), 4, 8)  # now the lower side of `band` binds
    assert highs.solve(Budget()).objective == pytest.approx(33)


@pytest.mark.parametrize("form", ["sparse", "starts", "closed starts"])
def test_rows_come_and_go_on_a_column_that_the_model_never_used(form):
    model = small_programme()
    highs = Highs(model)
    columns = highs.columns([model.y, model.unused])
    matrix = {
        "sparse": csr_array(([1.0, -1.0], ([0, 0], columns)), shape=(1, 3)),
        "starts": ([0], columns, [1, -1]),
        "closed starts": ([0, 2], columns, [1, -1]),
    }[form]
    highs.add_rows([0], np.inf, matrix)
    assert (highs.row_count, highs.solve(Budget()).objective) == (4, pytest.approx(21))
    highs.delete_rows([3, *highs.rows([model.band])])
    answer = highs.solve(Budget())
    assert (highs.row_count, answer.objective) == (2, pytest.approx(18))
    assert answer.row_duals[highs.rows([model.cap])] == pytest.approx([-3])


def test_a_relaxation_becomes_a_milp_and_back():
    model = knapsack()
    best = max(WORTH @ take for take in itertools.product((0, 1), repeat=6) if WEIGHT @ take <= ROOM)
    highs = Highs(model, relaxed=True)
    take, fractional = highs.columns(model.take.values()), -(30 + 15 / 9)
    assert highs.solve(Budget()).objective == pytest.approx(fractional)
    highs.set_integer(take, True)
    answer = highs.solve(Budget())
    assert (answer.objective, answer.bound, -WORTH @ answer.values[take]) == pytest.approx([-best] * 3)
    highs.set_integer(take, False)
    assert highs.solve(Budget()).bound == pytest.approx(fractional)


def test_a_fixed_variable_keeps_its_value():
    model = small_programme()
    model.y.fix(2)
    assert (run_highs(model, Budget()).objective, model.x.value, model.y.value) == pytest.approx((21, 2, 2))


@pytest.mark.parametrize("rule", [lambda m: m.take[0] >= 2, lambda m: m.zero >= 1, lambda m: 2 * m.take[0] == 1])
def test_an_infeasible_model_says_so(rule):
    model = knapsack()
    model.zero = Param(initialize=0, mutable=True)
    model.never = Constraint(rule=rule)
    answer = run_highs(model, Budget())
    assert (answer.infeasible, answer.solved, answer.bound) == (True, False, None)


def test_an_unknown_option_is_refused():
    with pytest.raises(ValueError, match="no_such"):
        Highs(knapsack(), options={"no_such": 1})


def test_a_cancelled_solve_keeps_its_incumbent_and_can_go_on(monkeypatch):
    highs, budget = Highs(market_split()), Budget.of(60)
    run = highspy.Highs.run

    def interrupted(self):
        self.cbMipImprovingSolution.subscribe(lambda _: budget.interrupt.set())
        run(self)

    with monkeypatch.context() as patch:  # Ctrl-C comes with the first solution
        patch.setattr(highspy.Highs, "run", interrupted)
        answer = highs.solve(budget)
    assert budget.remaining > 0
    assert answer.solved
    assert answer.bound is None or answer.bound < answer.objective
    for _ in range(2):  # each solve gets its own time, whatever came before
        budget = Budget.of(0.3)
        assert highs.solve(budget).solved
        assert time.monotonic() > budget.deadline - 0.05


def test_a_search_that_will_not_stop_is_abandoned_and_the_model_lives_on(monkeypatch):
    highs, budget, release, run = Highs(knapsack()), Budget(), threading.Event(), highspy.Highs.run
    ran = []

    def deaf(self):
        ran.append(self)
        run(self)
        budget.interrupt.set()
        release.wait(60)

    with monkeypatch.context() as patch:
        patch.setattr(highspy.Highs, "run", deaf)
        answer = highs.solve(budget)
    try:
        assert (answer.objective, WORTH @ answer.values) == pytest.approx((-31, 31))
        ran[0].clearModel()  # the model must not need the abandoned solver
        highs.set_bounds([0], 0, 0)
        assert highs.solve(Budget()).objective == pytest.approx(-28)
    finally:
        release.set()


def test_an_error_on_the_searchs_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        Highs(knapsack()).solve(Budget())


@pytest.mark.parametrize("far", [10, 1e17, 1e20, 1e30])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_range_keeps_its_near_end_however_far_the_other_is(far, sign):
    model = ConcreteModel()
    model.x = Var()
    lower, upper = sorted((sign, sign * far))
    model.between = Constraint(expr=(lower, model.x - 3, upper))
    model.cost = Objective(expr=sign * model.x)
    assert Highs(model).solve(Budget()).values.tolist() == [3 + sign]
