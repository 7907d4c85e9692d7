"""From each destination's results to the yard's: boards, resource use and warnings."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from models.loss.intervals import around
from models.results.result import TrainRun
from models.results.sampled import difference_margin
from models.results.solution import DestinationResults, YardSolution
from models.results.status import Status
from models.results.whole_yard.resources import Departure, use_of
from models.results.yard_plan import YardPlan
from models.yard.clock import DAY, parse_clock
from models.yard.errors import Notice, about
from models.yard.spec import WholeYard, Yard
from models.yard.traffic.blocks import block_notices

Verdict = tuple[Status, float | None]
"""A plan's status and bound, as they are reported."""


def naming(destination: str, yard: Yard | WholeYard | None = None) -> AbstractContextManager[None]:
    """An error names its destination, unless that is all of `yard`."""
    return nullcontext() if isinstance(yard, Yard) else about(f"Destination {destination}")


def assemble(
    yard: Yard | WholeYard, destinations: dict[str, DestinationResults], verdicts: Mapping[str, Verdict]
) -> YardSolution:
    """With a plan for each method of `verdicts`. Nothing is priced here.

    A lone destination's results hold their own verdicts.
    """
    if isinstance(yard, Yard):
        return YardSolution.of_destination(destinations[yard.name])
    plans = {method: _yard_plan(yard, destinations, method, *verdict) for method, verdict in verdicts.items()}
    merged = merged_warnings({name: destination.warnings for name, destination in destinations.items()})
    return YardSolution(yard, destinations, plans, (*block_notices(yard), *_conflict_warnings(plans), *merged))


def _yard_plan(
    yard: WholeYard, destinations: Mapping[str, DestinationResults], method: str, status: Status, bound: float | None
) -> YardPlan:
    results = {name: destination.results[method] for name, destination in destinations.items()}
    problems = {name: destination.problem for name, destination in destinations.items()}
    period = next(iter(problems.values())).horizon.period
    trains = [
        Departure(run.departure, name, run.load, run.empty_slots, run.left_behind, _clock(run, period), run.name)
        for name, result in results.items()
        for run in result.per_train
    ]
    board = tuple(sorted(trains, key=lambda train: train.clock))
    resources = tuple(use_of(resource, board, period) for resource in yard.shared)
    plan = YardPlan(method, results, problems, status, bound, board, resources)
    if plan.regret is None:
        return plan
    exact = [destination.results["exact"] for destination in destinations.values()]
    return replace(plan, regret_interval=around(plan.regret, difference_margin(results.values(), exact)))


def _clock(run: TrainRun, period: int) -> int:
    return ((run.day - 1) * DAY + parse_clock(run.departure.split()[-1])) % period


def merged_warnings(warnings: Mapping[str, tuple[Notice, ...]]) -> list[Notice]:
    """One warning of each kind, in the words of the first destination that has it."""
    by_code: dict[str, dict[str, str]] = {}
    for name, notices in warnings.items():
        for notice in notices:
            by_code.setdefault(notice.code, {}).setdefault(name, notice.message)
    merged = []
    for code, messages in by_code.items():
        first, *others = messages
        if code == "time_limit":  # it ended one search for them all
            merged.append(Notice(code, messages[first]))
        else:
            likewise = f" Likewise for {', '.join(others)}." if others else ""
            merged.append(Notice(code, f"{first}: {messages[first]}{likewise}"))
    return merged


def _conflict_warnings(plans: Mapping[str, YardPlan]) -> list[Notice]:
    over = [use for use in plans["current"].resources if use.conflicts] if "current" in plans else []
    needs = "; ".join(f"{use.name}, {use.peak} at {use.peak_at} against a count of {use.count}" for use in over)
    return [Notice("current_conflicts", f"The current plan needs more than the yard has: {needs}.")] if over else []
