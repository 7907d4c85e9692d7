"""An analyst's constraints are met as written, whatever their numbers, or the refusal names them."""

from functools import cache

import pyomo.environ as pyo
import pytest

from models import InputError, build_model
from models.loss.objectives import objective
from models.yard.timetable import Timetable
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import TWO_PEAKS, problem_of

YARD = {**TWO_PEAKS, "capacity": 8, "trains": 3, "arrivals": {"rates": [0.3, 1.6, 0.5, 1.2]}, "grid_minutes": 180}


@cache
def enumerated(horizon):
    yard = {**YARD, "horizon": horizon}
    problem = problem_of(yard)
    return {
        frozenset(map(problem.clock, times)): objective(problem, "exact", Timetable(times))
        for times in Oracle(yard).timetables(3)
    }


class Case:
    """`first` and `second` are 1 in the free optimum, and `unused` is 0."""

    def __init__(self, horizon):
        self.built, self.losses = build_model({**YARD, "horizon": horizon}, margin=500), enumerated(horizon)
        self.model, best = self.built.model, min(self.losses, key=self.losses.get)
        always = frozenset.intersection(*self.losses)
        self.clocks = sorted(best - always)[:2]
        self.first, self.second = (self.model.departs[clock] for clock in self.clocks)
        self.unused = min(frozenset.union(*self.losses) - best)
        self.model.u = pyo.Var(domain=pyo.Binary)
        self.model.crew = pyo.ConstraintList()

    def add(self, *expressions):
        for expression in expressions:
            self.model.crew.add(expression)

    def not_both(self, clocks):
        return not set(self.clocks) <= clocks

    def assert_best_of(self, is_allowed):
        result = self.built.solve()
        least = min(loss for clocks, loss in self.losses.items() if is_allowed(clocks))
        assert (result.status, result.loss) == ("optimal", pytest.approx(least))
        assert is_allowed(set(result.departures))
        assert all(min(row.lslack(), row.uslack()) > -1e-9 for row in self.model.crew.values())


@pytest.fixture(params=["day", "steady"])
def case(request):
    return Case(request.param)


@pytest.mark.parametrize("big", [1e6, 1e7, 1e20])
def test_a_big_m_switches_as_a_small_one_does(case, big):
    case.add(case.first <= big * case.model.u, case.second <= big * (1 - case.model.u))
    before = [str(row.expr) for row in case.model.crew.values()], set(case.model.component_map())
    case.assert_best_of(case.not_both)
    assert (
        [str(row.expr) for row in case.model.crew.values() if row.active],
        set(case.model.component_map()),
    ) == before


def test_a_big_m_as_a_divisor(case):
    case.add(case.first / 1e20 <= case.model.u, case.second / 1e20 <= 1 - case.model.u)
    case.assert_best_of(case.not_both)


def test_a_big_m_in_other_forms(case):
    model = case.model
    model.trains_then, model.crews = pyo.Var(), pyo.Var(domain=pyo.NonNegativeIntegers)
    case.add(model.trains_then == case.first, model.trains_then / 1e12 <= model.u)
    case.add(case.second <= 1e9 * model.crews, model.crews <= 3 * (1 - model.u))
    case.assert_best_of(case.not_both)


@pytest.mark.parametrize(("unit", "limit"), [(1e-12, 1e-12), (1e18, 1e18), (1, 2 - 1e-7)])
def test_tiny_vast_and_barely_strict_numbers(case, unit, limit):
    case.add(unit * case.first + unit * case.second <= limit)
    case.assert_best_of(case.not_both)


def test_rounding_in_the_analysts_own_arithmetic_forbids_nothing(case):
    case.add(0.1 * case.first + 0.2 * case.second + 1e-17 * case.model.u <= 0.3)
    case.assert_best_of(lambda _: True)


def test_a_range_with_one_far_end(case):
    case.add((1, case.model.departs[case.unused] + 0 * case.first, 1e20))
    case.assert_best_of(lambda clocks: case.unused in clocks)


def test_a_big_m_keeps_the_small_number_beside_it():
    case = Case("day")
    case.add(case.model.hour[1] <= 6 + 1e20 * (1 - case.model.u), case.model.u >= 1)
    case.assert_best_of(lambda clocks: bool(clocks & {"03:00", "06:00"}))


@pytest.mark.parametrize(
    "domain", [lambda: pyo.RangeSet(0, 4, 2), lambda: pyo.RangeSet(0, None, 2), lambda: pyo.Set(initialize=[0, 2, 7.5])]
)
def test_a_domain_with_gaps(case, domain):
    model = case.model
    model.sizes = domain()
    model.gang = pyo.Var(domain=model.sizes)
    case.add(model.gang == case.first + case.second + 1)  # only a gang of 2 will do
    case.assert_best_of(lambda clocks: len(clocks & set(case.clocks)) == 1)
    assert (model.gang.value, model.gang.domain is model.sizes) == (2, True)


@pytest.mark.parametrize("big", [1e6, 1e7, 1e9, 1e16])
@pytest.mark.parametrize("is_chained", [False, True])
def test_a_big_m_that_cannot_be_tightened_is_met_or_named(case, big, is_chained):
    case.model.work = pyo.Var(range(2), domain=pyo.NonNegativeReals)
    inner, outer = (big, 1) if is_chained else (1, big)
    switches = (case.model.u, 1 - case.model.u)
    for leaves, work, switch in zip((case.first, case.second), case.model.work.values(), switches, strict=True):
        case.add(leaves <= inner * work, work <= outer * switch)
    try:
        result = case.built.solve()
    except InputError as refusal:
        assert "crew[" in str(refusal)
    else:
        assert case.not_both(set(result.departures))
        assert result.bound <= min(loss for clocks, loss in case.losses.items() if case.not_both(clocks)) + 1e-6
    assert all(row.active for row in case.model.crew.values())


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_limit_on_the_loss_is_not_taken_as_met(share):
    case = Case("steady")
    (loss,), least = case.model.loss.values(), min(case.losses.values())
    case.add(loss <= 2 * least)
    case.assert_best_of(lambda _: True)
    case.model.fair = pyo.Constraint(expr=loss <= share * least if share < 1 else loss >= share * least)
    with pytest.raises(InputError, match="fair puts on loss"):
        case.built.solve()


def test_what_no_solver_could_take_is_named():
    case = Case("day")
    model, other = case.model, pyo.ConcreteModel()
    other.x = pyo.Var()
    model.split = pyo.RangeSet(0, 1, 0) | pyo.RangeSet(3, 4, 0)
    for component, cause in (
        (pyo.Constraint(expr=model.link[0, 0] <= 0), "odd uses link"),
        (pyo.Constraint(expr=other.x <= case.first), "odd uses a variable that is not in this model"),
        (pyo.Constraint(expr=float("nan") * model.u + case.first <= 1), "odd holds a number that is not finite"),
        (pyo.Var(domain=model.split), "The domain of odd"),
    ):
        model.odd = component
        with pytest.raises(InputError, match=cause):
            case.built.solve()
        model.del_component("odd")
    model.u.fix(0.5, skip_validation=True)
    with pytest.raises(InputError, match=r"u is fixed at 0\.5"):
        case.built.solve()
