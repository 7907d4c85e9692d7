"""From each destination's results to the whole yard's: boards, resource use, totals and warnings."""

from collections.abc import Mapping
from contextlib import AbstractContextManager

from models.loss.intervals import around
from models.results.changes import largest_first
from models.results.result import TrainRun
from models.results.sampled import difference_margin, final_verdict
from models.results.solution import Solution
from models.results.status import Status, rejudge
from models.results.whole_yard.resources import Departure, use_of
from models.results.whole_yard.solution import YardPlan
from models.yard.clock import DAY, parse_clock
from models.yard.errors import Notice, about
from models.yard.spec import WholeYard
from models.yard.traffic.blocks import block_notices


def naming(destination: str) -> AbstractContextManager[None]:
    return about(f"Destination {destination}")


def yard_plan(
    yard: WholeYard,
    destinations: Mapping[str, Solution],
    method: str,
    status: Status = Status.GIVEN,
    bound: float | None = None,
    seconds: float = 0.0,
) -> YardPlan:
    results = {name: solution.results[method] for name, solution in destinations.items()}
    period = next(iter(destinations.values())).problem.horizon.period
    trains = [
        Departure(run.departure, name, run.load, run.empty_slots, run.left_behind, _clock(run, period), run.name)
        for name, result in results.items()
        for run in result.per_train
    ]
    board = tuple(sorted(trains, key=lambda train: train.clock))
    cars = {name: solution.problem.cars for name, solution in destinations.items()}
    hours = sum((result.mean_wait_hours or 0) * cars[name] for name, result in results.items())
    dwelt = sum((own.mean_dwell_hours or own.mean_wait_hours or 0) * cars[name] for name, own in results.items())
    objective = sum(result.objective for result in results.values())
    regrets = [result.regret for result in results.values() if result.regret is not None]
    plan = [(destinations[name].problem, result.timetable) for name, result in results.items()]
    doubt = difference_margin(results.values())
    if any(method in result.estimates for result in results.values()):  # an approximation's claim is exact
        status, bound = rejudge(status, objective, bound)
    else:
        status, bound = final_verdict(plan, status, objective, bound, doubt)
    loss = sum(result.loss for result in results.values())
    exact = [own.results["exact"] for own in destinations.values() if "exact" in own.results]
    return YardPlan(
        status=status,
        objective=objective,
        bound=bound,
        loss=loss,
        regret=sum(regrets) if regrets else None,
        mean_wait_hours=hours / sum(cars.values()) if any(cars.values()) else None,
        board=board,
        resources=tuple(use_of(resource, board, period) for resource in yard.shared),
        seconds=seconds,
        changes=largest_first(change for result in results.values() for change in result.changes),
        mean_dwell_hours=dwelt / sum(cars.values()) if any(own.mean_dwell_hours for own in results.values()) else None,
        loss_interval=around(loss, doubt),
        regret_interval=around(sum(regrets), difference_margin(results.values(), exact)) if regrets else None,
    )


def _clock(run: TrainRun, period: int) -> int:
    return ((run.day - 1) * DAY + parse_clock(run.departure.split()[-1])) % period


def yard_warnings(
    yard: WholeYard, destinations: Mapping[str, Solution], plans: Mapping[str, YardPlan]
) -> tuple[Notice, ...]:
    merged = merged_warnings({name: solution.warnings for name, solution in destinations.items()})
    return *block_notices(yard), *_conflict_warnings(plans), *merged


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
