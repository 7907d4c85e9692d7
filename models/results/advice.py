"""Warnings about a recommended timetable, each with its cure, and what other dispatch rules would make of it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from models.loss.evaluator import evaluate
from models.results.changes import Change
from models.results.connections import tight_connection
from models.results.result import Result
from models.results.sampled import wide_interval
from models.results.status import Status
from models.yard.automatic import stable_trains
from models.yard.clock import MINUTE
from models.yard.errors import DaiyaError, Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming

_SECOND_MISS_RISK = 0.01


def warnings_for(problem: Problem, result: Result) -> list[Notice]:
    checks = (_bunching, _second_miss, _left_at_close, _missing_figures, _tight_connection, _wide_interval)
    return [notice for check in checks if (notice := check(problem, result))]


def real_yard_warnings(problem: Problem, result: Result) -> list[Notice]:
    """Those that need nothing but the result: in a real yard no destination can be priced on its own."""
    return [notice] if result.per_train and (notice := _second_miss(problem, result)) else []


def _wide_interval(problem: Problem, result: Result) -> Notice | None:
    return wide_interval([result], 2 * problem.sampling.precision)


def free_trains(problems: Sequence[Problem], changes: Iterable[Change]) -> list[Notice]:
    """A train that costs nothing to run is worth adding too often, and dropping too seldom."""
    free = {
        problem.yard.name
        for problem in problems
        if not problem.yard.costs.train_run and Retiming.of(problem).is_limited
    }
    if not any(change.shift_minutes is None and change.destination in free for change in changes):
        return []
    message = (
        "costs.train_run is 0, so a train that is added or dropped is charged only for its empty slots. Give the cost "
        "of one run in car-hours, as with --set costs.train_run=300."
    )
    return [Notice("free_trains", message)]


def alternatives(problem: Problem, timetable: Timetable) -> dict[str, float]:
    """The timetable's loss with no dispatch, under the paper's rule, and with no lead time, where those differ."""
    rule = problem.yard.dispatch
    if rule is None:
        return {}
    variants = {
        "no_dispatch": None,
        "myopic": rule.model_copy(update={"rule": "myopic"}),
        "no_lead": rule.model_copy(update={"lead_minutes": 0}),
    }
    losses = {}
    for name, variant in variants.items():
        if variant != rule:
            with suppress(DaiyaError):  # without extra trains there may be no steady state
                losses[name] = evaluate(problem.with_keys(dispatch=variant), timetable).loss
    return losses


def _bunching(problem: Problem, result: Result) -> Notice | None:
    """Trains that follow so soon, with so few new cars, that they act as one long train."""
    weights = problem.yard.weights
    if Retiming.of(problem).is_limited and weights.accumulation >= weights.left_behind:
        return None  # the gaps come from today's, the loss prices them in full, and neither cure applies
    times, period = np.array(result.timetable.times), problem.horizon.period
    starts = np.append(times[-1] - period, times[:-1])
    soon = 3 * (times - starts) <= period / times.size
    few = 3 * problem.arrivals.mean(starts, times) < problem.arrivals.period_mean / times.size
    both_fixed = np.isin(times, problem.limits.fixed) & np.isin(
        starts % period, np.array(problem.limits.fixed) % period
    )
    bunched = np.flatnonzero(soon & few & ~both_fixed)
    if not bunched.size:
        return None
    closest = bunched[np.argmin((times - starts)[bunched])]
    cure = (
        "A short gap makes leaving cars behind almost free. To spread the trains, raise weights.accumulation or "
        "min_headway_minutes."
    )
    if result.status == Status.GIVEN:
        cure = "They act as one long train; solve shows whether spreading them would pay."
    return Notice(
        "bunching",
        f"Trains are bunched: {bunched.size} of {times.size} follow close behind another, such as "
        f"{problem.clock(times[closest])}, {(times - starts)[closest] / MINUTE:.0f} minutes after "
        f"{problem.clock(starts[closest])}. {cure}",
    )


def _tight_connection(problem: Problem, result: Result) -> Notice | None:
    return tight_connection(problem, result.timetable, result.loss)


def _second_miss(problem: Problem, result: Result) -> Notice | None:
    worst = max(result.per_train, key=lambda train: train.p_over_capacity)
    if worst.p_over_capacity < _SECOND_MISS_RISK:
        return None
    cure = _more_room(problem)
    if problem.yard.dispatch:
        cure = "Raise weights.left_behind or dispatch.cancel_cost, lower dispatch.extra_costs"
    elif problem.horizon.has_calendar:
        cure = "Allow extra trains with dispatch"
    day = f" of day {worst.day}" if problem.horizon.periods > 1 else ""
    return Notice(
        "second_miss",
        f"The {worst.departure} train{day} leaves more than a "
        f"trainload behind with probability {worst.p_over_capacity:.0%}, so some cars miss two trains. The loss "
        f"counts this, though the paper assumes it never happens. {cure}, or raise the capacity.",
    )


def _left_at_close(problem: Problem, result: Result) -> Notice | None:
    left = result.per_train[-1].left_behind
    if problem.horizon.repeats or not problem.cars or left - result.opening_stock < min(1, problem.cars / 100):
        return None
    if problem.horizon.has_calendar:
        cure = (
            f"The next cycle would not start with this one's {result.opening_stock:,}, so a repeated calendar loses "
            "more. Raise costs.empty_slot to leave fewer, or clear them with an extra train"
        )
    else:
        cures = [_more_room(problem), *(["move the origin into a lull"] if problem.yard.origin != "auto" else [])]
        cure = ", ".join(cures) + (', or use the horizon "steady"' if result.steady_loss is not None else "")
    return Notice(
        "left_at_close",
        f"The closing train leaves {left:,.1f} cars behind on average, and the loss does not count their further "
        f"wait. {cure}.",
    )


def _more_room(problem: Problem) -> str:
    if problem.has_unlike_trains:
        return "Add a train"
    needed = stable_trains(problem.arrivals.period_mean, problem.capacity)
    return f"Run at least {needed} trains{problem.horizon.per_period}" if needed > problem.trains + 1 else "Add a train"


def _missing_figures(problem: Problem, result: Result) -> Notice | None:
    if problem.horizon.is_one_day and result.steady_loss is None:
        return Notice(
            "no_steady_state",
            "Run day after day, this timetable's backlog would grow without end, or too far to compute. "
            f"{_more_room(problem)}.",
        )
    if problem.cars and result.median_wait_hours is None:
        return Notice("no_wait_law", "The backlog is too long to work out the law of the wait under dispatch.")
    return None
