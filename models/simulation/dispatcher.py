"""How many trains leave at a slot, given the cars on hand when that is decided (§4)."""

from collections.abc import Callable, Sequence

from models.yard.clock import HOUR
from models.yard.problem import Problem
from solvers.arrays import Floats, Ints

Rule = Callable[[int, int], int]
"""From a run's number and the cars on hand to the trains sent."""

Policy = Sequence[Ints]
"""For each run, the trains sent by cars on hand. The last entry holds for all larger numbers."""

_TIE = 1 - 1e-12  # the table's inequalities are strict, and rounding must not break a tie


def card_rule(policy: Policy) -> Rule:
    def trains(run: int, on_hand: int) -> int:
        card = policy[run]
        return int(card[on_hand if on_hand < len(card) else -1])

    return trains


def myopic_rule(problem: Problem, times: Floats, gaps: Floats, closes: bool) -> Rule:
    """The paper's table, for runs at `times` with `gaps` seconds to the next. `closes` protects the last run."""
    assert problem.yard.dispatch
    capacity, slot = problem.capacity, problem.slot_cost
    cancel, (first_extra, second_extra) = problem.yard.dispatch.cancel_cost, problem.yard.dispatch.extra_costs
    stranding = (problem.yard.weights.left_behind * gaps / HOUR).tolist()
    to_come = problem.arrivals.mean(times - problem.lead, times).round(9).tolist()
    closing_run = times.size - 1 if closes else None

    def trains(run: int, on_hand: int) -> int:
        cars, strand = on_hand + to_come[run], stranding[run]
        if cars <= capacity:
            return 0 if run != closing_run and strand * cars + cancel < _TIE * slot * (capacity - cars) else 1
        if cars <= 2 * capacity:
            return 1 if strand * (cars - capacity) < _TIE * (slot * (2 * capacity - cars) + first_extra) else 2
        if strand * capacity < _TIE * first_extra:
            return 1
        third_train = slot * max(3 * capacity - cars, 0) + second_extra
        return 2 if strand * (cars - 2 * capacity) < _TIE * third_train else 3

    return trains
