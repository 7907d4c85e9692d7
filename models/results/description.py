"""From a method's timetable to its Result: every figure comes from the evaluator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from models.loss import objectives
from models.loss.carry_over import walk
from models.loss.chain import Evaluation
from models.loss.evaluator import evaluate
from models.loss.intervals import around, interval, margin
from models.loss.wait_law import wait_law
from models.results.changes import changes_between, priced_changes, train_names
from models.results.connections import connections_at_risk
from models.results.listing import listing
from models.results.result import CardLine, Result, TrainRun
from models.results.sampled import difference_margin, final_verdict
from models.results.status import Proposal, Status, rejudge, relative_gap
from models.yard.errors import DaiyaError
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import convolve, run_starts
from solvers.budget import Budget


class Figures(NamedTuple):
    """What is known of a timetable, whichever method found it."""

    result: Result
    """As if it had been given."""
    claimed: dict[str, dict[str, float]]


def describe(problem: Problem, method: str, plan: Proposal, seconds: float, exact_loss: float | None = None) -> Result:
    """`exact_loss` holds the cost of that method's moves."""
    (given, claimed), retiming = figures_of(problem, plan.timetable), Retiming.of(problem)
    objective_parts, move_cost = claimed.get(method, given.parts), retiming.cost(plan.timetable.times)
    if retiming.cost_per_move:
        objective_parts = {**objective_parts, "moves": move_cost}
    objective = sum(objective_parts.values())
    if method in claimed:  # its claim is exact, whatever the loss rests on
        status, bound = rejudge(plan.status.on(problem), objective, plan.bound)
    else:
        doubt = None if given.replicates is None else margin(given.replicates)
        status, bound = final_verdict([(problem, plan.timetable)], plan.status, objective, plan.bound, doubt)
    return replace(
        given,
        status=status,
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        regret=None if exact_loss is None else given.loss + move_cost - exact_loss,
        objective_parts=objective_parts,
        seconds=seconds,
    )


def figures_of(problem: Problem, timetable: Timetable) -> Figures:
    """They are worked out once. In a large yard most destinations keep today's timetable under every method."""
    if timetable not in problem.described:
        claimed = objectives.claims(problem, timetable)
        problem.described[timetable] = Figures(_as_given(problem, timetable, claimed), claimed)
    figures: Figures = problem.described[timetable]
    return figures


def _as_given(problem: Problem, timetable: Timetable, claimed: Mapping[str, Mapping[str, float]]) -> Result:
    evaluation, retiming, names = evaluate(problem, timetable), Retiming.of(problem), train_names(problem, timetable)
    waits, repeated = wait_law(problem, timetable, evaluation), _repeated(problem, timetable, evaluation)
    return Result(
        status=Status.GIVEN,
        **listing(problem, timetable)._asdict(),
        objective=evaluation.loss,
        bound=None,
        gap=None,
        loss=evaluation.loss,
        regret=None,
        parts=evaluation.parts,
        objective_parts=evaluation.parts,
        estimates={name: sum(parts.values()) for name, parts in claimed.items()},
        mean_wait_hours=evaluation.mean_wait,
        median_wait_hours=waits.median if waits else None,
        p95_wait_hours=waits.p95 if waits else None,
        missed_share=waits.missed_share if waits else None,
        steady_loss=repeated.loss if repeated else None,
        breaks_limits=(*problem.limits.breaches(timetable.times), *retiming.breaches(timetable.times)),
        opening_stock=timetable.opening_stock,
        cancelled=tuple(
            {"day": day + 1, "departure": problem.clock(timetable.times[slot])} for day, slot in timetable.cancelled
        ),
        per_train=_trains(problem, evaluation, names),
        card=_card(problem, evaluation),
        seconds=0.0,
        timetable=timetable,
        names=tuple(names[slot] for slot in problem.horizon.shown_order(timetable.times)),
        changes=changes_between(problem, timetable),
        mean_dwell_hours=_dwell(problem, evaluation.mean_wait),
        loss_interval=interval(evaluation.replicates),
        steady_loss_interval=interval(repeated.replicates) if repeated else None,
        connections=connections_at_risk(problem, timetable),
        replicates=evaluation.replicates,
    )


def with_regrets(results: Mapping[str, Result], least: float | None = None) -> dict[str, Result]:
    """Against `exact`, or else against `least`, the objective of an exact search that is not shown."""
    exact = results.get("exact")
    if (least := exact.objective if exact else least) is None:
        return dict(results)
    found = {}
    for method, own in results.items():
        regret = own.loss + own.move_cost - least
        half = difference_margin([own], [exact] if exact else [])
        found[method] = replace(own, regret=regret, regret_interval=around(regret, half))
    return found


def with_savings(problem: Problem, result: Result, budget: Budget) -> Result:
    """Price each change that it makes."""
    return replace(result, changes=priced_changes(problem, result.timetable, budget))


def _dwell(problem: Problem, wait: float | None) -> float | None:
    minutes = problem.yard.arrivals.mean_processing
    return wait + minutes / 60 if minutes and wait is not None else None


def _repeated(problem: Problem, timetable: Timetable, evaluation: Evaluation) -> Evaluation | None:
    """When leftovers carry on; None in a cycle, or where the backlog would not settle."""
    if not problem.horizon.is_one_day:
        return evaluation if problem.horizon.repeats else None
    try:
        return evaluate(problem.repeated(), timetable)
    except DaiyaError:
        return None


def _trains(problem: Problem, evaluation: Evaluation, names: Sequence[str | None]) -> tuple[TrainRun, ...]:
    runs = evaluation.runs
    rows = [
        replace(TrainRun(problem.horizon.day_of(time), problem.clock(time), *figures), name=names[slot])
        for time, slot, figures in zip(runs.ends, runs.slots, evaluation.by_run(problem).tolist(), strict=True)
    ]
    return tuple(rows[run] for run in problem.horizon.shown_order(runs.ends))


def _card(problem: Problem, evaluation: Evaluation) -> tuple[CardLine, ...]:
    lines: list[list[CardLine]] = [[] for _ in evaluation.runs.ends]
    for run, (before, _, _) in enumerate(walk(evaluation.opening, evaluation.stages if evaluation.policy else ())):
        stage, time = evaluation.stages[run], evaluation.runs.ends[run]
        assert stage.table is not None
        seen = convolve(before, stage.early)
        slot = problem.horizon.day_of(time), problem.clock(time), problem.clock(time - problem.lead)
        for first, beyond in pairwise([*run_starts(stage.table).tolist(), None]):
            if first is not None and first < max(evaluation.widest, 3 * problem.capacity):
                last = None if beyond is None else beyond - 1
                lines[run].append(
                    CardLine(*slot, int(stage.table[first]), first, last, _chance(seen[first:beyond].sum()))
                )
    return tuple(line for run in problem.horizon.shown_order(evaluation.runs.ends) for line in lines[run])


def _chance(value: float) -> float:
    return min(max(float(value), 0.0), 1.0)
