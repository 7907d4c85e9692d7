"""From a method's timetable to its Result: every figure comes from the exact evaluator."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from models.loss.carry_over import mean_of, walk
from models.loss.evaluator import Evaluation, evaluate
from models.loss.objectives import claims
from models.loss.wait_law import wait_law
from models.results.changes import changes_between, priced_changes, train_names
from models.results.listing import listing
from models.results.solution import CardLine, Plan, Result, Solution, Train, rejudge, relative_gap
from models.yard.errors import DaiyaError
from models.yard.leeway import Leeway
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import convolve, run_starts
from solvers.budget import GRACE_SECONDS, Budget


def describe(problem: Problem, method: str, plan: Plan, seconds: float, exact_loss: float | None = None) -> Result:
    """`exact_loss` holds the cost of that method's moves."""
    timetable, leeway = plan.timetable, Leeway.of(problem)
    evaluation = evaluate(problem, timetable)
    waits, claimed = wait_law(problem, timetable, evaluation), claims(problem, timetable)
    objective_parts = claimed.get(method, evaluation.parts)
    move_cost, names = leeway.cost(timetable.times), train_names(problem, timetable)
    if leeway.cost_per_move:
        objective_parts = {**objective_parts, "moves": move_cost}
    objective = sum(objective_parts.values())
    status, bound = rejudge(plan.status, objective, plan.bound)
    return Result(
        status=status,
        **listing(problem, timetable)._asdict(),
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        loss=evaluation.loss,
        regret=None if exact_loss is None else evaluation.loss + move_cost - exact_loss,
        parts=evaluation.parts,
        objective_parts=objective_parts,
        estimates={name: sum(parts.values()) for name, parts in claimed.items()},
        mean_wait_hours=evaluation.mean_wait,
        median_wait_hours=waits.median if waits else None,
        p95_wait_hours=waits.p95 if waits else None,
        missed_share=waits.missed_share if waits else None,
        steady_loss=_steady_loss(problem, timetable, evaluation),
        breaks_limits=(*problem.limits.breaches(timetable.times), *leeway.breaches(timetable.times)),
        opening_stock=timetable.opening_stock,
        cancelled=tuple(
            {"day": day + 1, "departure": problem.clock(timetable.times[slot])} for day, slot in timetable.cancelled
        ),
        per_train=_trains(problem, evaluation, names),
        card=_card(problem, evaluation),
        seconds=seconds,
        timetable=timetable,
        names=tuple(names[slot] for slot in problem.horizon.shown_order(timetable.times)),
        changes=changes_between(problem, timetable),
        mean_dwell_hours=_dwell(problem, evaluation.mean_wait),
    )


def with_savings(solution: Solution, methods: Iterable[str], budget: Budget) -> Solution:
    """Price each change that these methods make."""
    results, budget = dict(solution.results), budget.at_least(GRACE_SECONDS)
    for method in methods:
        result = results[method]
        results[method] = replace(
            result, changes=priced_changes(solution.problem, result.timetable, result.loss, budget)
        )
    return replace(solution, results=results)


def _dwell(problem: Problem, wait: float | None) -> float | None:
    minutes = problem.yard.arrivals.processing_minutes
    return wait + minutes / 60 if minutes and wait is not None else None


def _steady_loss(problem: Problem, timetable: Timetable, evaluation: Evaluation) -> float | None:
    """The loss a day when leftovers carry on; None in a cycle, or where the backlog would not settle."""
    if not problem.horizon.is_one_day:
        return evaluation.loss if problem.horizon.repeats else None
    try:
        return evaluate(problem.repeated(), timetable).loss
    except DaiyaError:
        return None


def _trains(problem: Problem, evaluation: Evaluation, names: Sequence[str | None]) -> tuple[Train, ...]:
    runs, rows = evaluation.runs, []
    arriving = problem.arrivals.mean(runs.starts, runs.ends).tolist()
    for run, (before, on_hand, after) in enumerate(walk(evaluation.opening, evaluation.stages)):
        stage, left = evaluation.stages[run], max(mean_of(after), 0.0)
        rows.append(
            Train(
                day=problem.horizon.day_of(runs.ends[run]),
                departure=problem.clock(runs.ends[run]),
                load=max(mean_of(before) + arriving[run] - left, 0.0),
                empty_slots=max(stage.shortfall(on_hand), 0.0),
                left_behind=left,
                p_full=_chance(sum(law[stage.room(trains) :].sum() for trains, law in on_hand.items() if trains)),
                p_left_behind=_chance(after[1:].sum()),
                p_over_capacity=_chance(after[problem.capacity + 1 :].sum()),
                name=names[runs.slots[run]],
            )
        )
    return tuple(rows[run] for run in problem.horizon.shown_order(runs.ends))


def _card(problem: Problem, evaluation: Evaluation) -> tuple[CardLine, ...]:
    lines: list[list[CardLine]] = [[] for _ in evaluation.stages]
    for run, (before, _, _) in enumerate(walk(evaluation.opening, evaluation.stages if evaluation.policy else ())):
        stage, time = evaluation.stages[run], evaluation.runs.ends[run]
        assert stage.table is not None
        seen, slot = (
            convolve(before, stage.early),
            (problem.horizon.day_of(time), problem.clock(time), problem.clock(time - problem.lead)),
        )
        for first, beyond in pairwise([*run_starts(stage.table).tolist(), None]):
            if first is not None and first < max(evaluation.widest, 3 * problem.capacity):
                last = None if beyond is None else beyond - 1
                lines[run].append(
                    CardLine(*slot, int(stage.table[first]), first, last, _chance(seen[first:beyond].sum()))
                )
    return tuple(line for run in problem.horizon.shown_order(evaluation.runs.ends) for line in lines[run])


def _chance(value: float) -> float:
    return min(max(float(value), 0.0), 1.0)
