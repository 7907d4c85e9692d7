"""The convex solver on a function that has nothing to do with trains: appointments, against enumeration."""

from itertools import combinations, combinations_with_replacement

import numpy as np
import pyomo.environ as pyo
import pytest

from solvers.budget import Budget
from solvers.convex.closure import Cuts, Multimodular, Term
from solvers.convex.cutting_planes import CuttingPlanes, NoSolution
from solvers.milp.highs import Highs

CELLS, UNITS = 9, 3


def multimodular(random, sweeps=0):
    """Convex functions of differences of the running totals, and a maximum of shifted totals less one of them."""
    pairs, targets = random.integers(CELLS, size=(12, 2)), random.uniform(-2, 2, 12)
    shifts, centres = random.uniform(0, 2, CELLS), np.sort(random.uniform(0, UNITS, CELLS))

    def evaluate(placements, _):
        totals = (placements[:, :, None] <= np.arange(CELLS)).sum(axis=1)
        values = np.abs(totals[:, pairs[:, 0]] - totals[:, pairs[:, 1]] - targets).sum(axis=1)
        values += (totals + shifts).max(axis=1) - totals[:, 4] + ((totals - centres) ** 2).sum(axis=1)
        return values, np.zeros(len(placements))

    return Multimodular((CELLS,), (UNITS,), evaluate, sweeps)


@pytest.mark.parametrize("sweeps", [0, 4])
@pytest.mark.parametrize("seed", range(5))
def test_a_cut_lies_under_every_placement_and_touches_its_own_corners(seed, sweeps):
    random = np.random.default_rng(seed)
    function, point = multimodular(random, sweeps), UNITS * random.dirichlet(np.ones(CELLS))
    simplex = function.simplex(point, 0.0)
    for placement in map(np.array, combinations_with_replacement(range(CELLS), UNITS)):
        assert simplex.cut.at(function.counts(placement)) <= function.value(placement) + 1e-9
    corners = np.array([function.counts(placement) for placement in simplex.placements])
    assert [simplex.cut.at(counts) for counts in corners] == pytest.approx(simplex.values)
    assert simplex.weights.min() >= 0
    if not sweeps:
        assert simplex.weights @ corners == pytest.approx(point, abs=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_a_cut_stays_under_the_function_whichever_way_its_values_err(seed):
    """Each placement meets the errors that raise the cut most there: the height is linear in the corners' values."""
    random, error = np.random.default_rng(seed), 0.01
    exact, point = multimodular(random), UNITS * random.dirichlet(np.ones(CELLS))

    def cut_with(offsets):
        def evaluate(placements, wanted):
            return exact.evaluate(placements, wanted)[0] + offsets, np.full(len(placements), error)

        return Multimodular((CELLS,), (UNITS,), evaluate).simplex(point, 0.0).cut

    plain, nudged = cut_with(0.0), [cut_with(offsets) for offsets in error * np.eye(CELLS)]
    for placement in map(np.array, combinations_with_replacement(range(CELLS), UNITS)):
        counts = exact.counts(placement)
        worst = error * np.sign([cut.at(counts) - plain.at(counts) for cut in nudged])
        assert cut_with(worst).at(counts) <= exact.value(placement)


def two_terms(random, room):
    """A knapsack ties them together, so the relaxation is fractional."""
    functions, sizes = [multimodular(random), multimodular(random)], random.uniform(0, 1, (2, CELLS))
    model = pyo.ConcreteModel()
    model.x, model.value_of = pyo.Var([0, 1], range(CELLS), domain=pyo.Binary), pyo.Var([0, 1], bounds=(0, None))
    model.total = pyo.Objective(expr=sum(model.value_of.values()))
    model.units = pyo.Constraint([0, 1], rule=lambda _, j: sum(model.x[j, :]) == UNITS)
    model.knapsack = pyo.Constraint(expr=sum(sizes[key] * model.x[key] for key in model.x) <= room)
    start = np.full(CELLS, UNITS / CELLS)
    terms = [Term(own, list(model.x[j, :]), model.value_of[j], start, Cuts()) for j, own in enumerate(functions)]
    every = np.array(list(combinations(range(CELLS), UNITS)))
    first, second = (own.evaluate(every, 0)[0] for own in functions)
    fits = sizes[0][every].sum(axis=1)[:, None] + sizes[1][every].sum(axis=1) <= room
    return CuttingPlanes(Highs(model), terms), np.where(fits, first[:, None] + second, np.inf).min()


@pytest.mark.parametrize("seed", range(12))
def test_branching_proves_the_enumerated_optimum(seed):
    solver, least = two_terms(np.random.default_rng(seed), room=2.3)
    assert solver.solve(Budget()).value == pytest.approx(least, rel=1e-6)
    assert least * (1 - 1e-6) <= solver.bound <= least * (1 + 1e-8)


def test_a_cutoff_ends_the_search_with_a_valid_bound():
    solver, least = two_terms(np.random.default_rng(0), room=2.3)
    solver.solve(Budget(), cutoff=0.8 * least)
    assert 0.8 * least <= solver.bound < least * (1 - 1e-6)


def test_constraints_that_clash_are_proven_to():
    with pytest.raises(NoSolution) as failure:
        two_terms(np.random.default_rng(0), room=0.01)[0].solve(Budget())
    assert failure.value.is_impossible
