"""The saving against the number of trains moved, from one up, so that a planner can choose where to stop."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import inf

from models.loss.evaluator import evaluate
from models.loss.objectives import objective
from models.results.changes import changes_between
from models.results.solution import PROVEN_GAP, Status, Step
from models.yard.errors import DaiyaError
from models.yard.leeway import Leeway
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.budget import Budget


@dataclass(frozen=True)
class Rung:
    """The best plan found with at most so many moves."""

    most_moved: int
    timetables: Sequence[Timetable]
    """By destination."""
    value: float
    """Its loss as the search sees it, with nothing for the moves."""
    status: Status


Replan = Callable[[int, Budget, list[Sequence[Timetable]]], Rung | None]
"""(the most trains that may move, the budget, plans to start from) → the best, or None if there is none."""


def climb(
    problems: Sequence[Problem], best: Sequence[Timetable], status: Status, most: int | None, replan: Replan, budget: Budget
) -> list[Rung]:
    """Up to the plan `best`. Where moves have a price, one rung more shows what was not worth it."""
    leeways = list(map(Leeway.of, problems))
    moved = sum(own.moved(timetable.times) for own, timetable in zip(leeways, best, strict=True) if own.is_limited)
    is_priced = any(own.cost_per_move for own in leeways)
    top = min(moved + is_priced, inf if most is None else most, sum(len(own.trains) for own in leeways))
    value = sum(objective(problem, "exact", timetable) for problem, timetable in zip(problems, best, strict=True))
    hints: list[Sequence[Timetable]] = [[own.current or other for own, other in zip(problems, best, strict=True)]]
    rungs: list[Rung] = []
    for count in range(1, int(top) + 1):
        # A plan that is best at a price for each move is also best among those with as many, if the price is one.
        if count == moved and len({own.cost_per_move for own in leeways if own.is_limited}) == 1:
            rung: Rung | None = Rung(count, best, value, status)
        elif budget.spent:
            continue
        else:
            share = budget.share(min(2 / (top + 1 - count), 1), f"at most {count} moved")
            rung = replan(count, share, [*hints, best] if count >= moved else hints)
        if rung and rungs and rungs[-1].value <= rung.value * (1 + PROVEN_GAP / 1000):  # a move that gains nothing
            rung = Rung(count, rungs[-1].timetables, rungs[-1].value, rung.status)
        if rung:
            rungs.append(rung)
            hints = [rung.timetables]
    return rungs


def steps_of(problems: Sequence[Problem], rungs: Sequence[Rung]) -> tuple[Step, ...]:
    """Each rung as it is reported, with the evaluator's own loss."""

    @cache
    def loss(number: int, timetable: Timetable | None) -> float:
        with suppress(DaiyaError):  # today's timetable may have no steady state
            return evaluate(problems[number], timetable).loss if timetable else inf
        return inf

    today, steps = sum(loss(number, own.current) for number, own in enumerate(problems)) if rungs else inf, []
    for rung in rungs:
        total = sum(loss(*own) for own in enumerate(rung.timetables))
        changes = [change for own in zip(problems, rung.timetables, strict=True) for change in changes_between(*own)]
        steps.append(Step(rung.most_moved, total, today - total if today < inf else None, rung.status, tuple(changes)))
    return tuple(steps)
