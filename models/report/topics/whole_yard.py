"""The tables that only a whole yard has: its destinations, its shared resources and their conflicts."""

from collections.abc import Sequence

from models.report.blocks import TextTable
from models.report.text import Clock, figure, loss_unit, percent
from models.results.result import Result
from models.results.sampled import difference_margin
from models.results.solution import YardSolution
from models.results.whole_yard.resources import Conflict
from models.results.yard_plan import YardPlan

_MOST_HOLDERS = 4
_Columns = dict[str, Sequence[float | None]]


def destinations_table(solution: YardSolution) -> TextTable:
    """The last row is the whole yard's."""
    best, each = solution.recommended, solution.destinations.values()
    trains = f"Trains{solution.horizon.per_period}"
    counts: _Columns = {
        "Cars a day": [*(own.problem.arrivals.cars_per_day for own in each), solution.cars_per_day],
        trains: [*(len(own.departures) for own in best.results.values()), best.trains],
    }
    waits, losses = _waits_and_losses(solution)
    columns = {
        header: [figure(value, digits) for value in values]
        for group, digits in ((counts, 0), (waits, 2), (losses, 1))
        for header, values in group.items()
    }
    unit = loss_unit(solution.horizon.loss_days)
    sharing = "The cost of sharing is the loss above the least with nothing shared."
    return TextTable(
        f"Destinations (waits in hours, losses in {unit})",
        ["Destination", *columns],
        [*zip([*best.results, "Whole yard"], *columns.values(), strict=True)],
        note=sharing if "Cost of sharing" in losses else "",
        sheet="Destinations",
        units=dict.fromkeys(waits, "hours") | dict.fromkeys(losses, unit),
        has_total=True,
    )


def _waits_and_losses(solution: YardSolution) -> tuple[_Columns, _Columns]:
    best = solution.recommended
    plans: list[Result | YardPlan] = [*best.results.values(), best]
    todays = [*(own.results.get("current") for own in solution.destinations.values()), solution.today]
    waits: _Columns = {"Mean wait": [own.mean_wait_hours for own in plans]}
    losses: _Columns = {"Loss": [own.loss for own in plans]}
    dwell = "Dwell"
    if best.method != "current" and any(todays):
        waits = {
            "Wait today": [own.mean_wait_hours if own else None for own in todays],
            "Wait after": waits["Mean wait"],
        }
        losses = {"Loss today": [own.loss if own else None for own in todays], "Loss after": losses["Loss"]}
        dwell = "Dwell after"
    if best.mean_dwell_hours:
        waits[dwell] = [own.mean_dwell_hours or own.mean_wait_hours for own in plans]
    if solution.is_sampled:
        losses["±"] = [*(difference_margin([own]) for own in best.results.values()), best.margin]
    if solution.alone and best.resources:
        alone = [*(solution.alone[name] for name in best.results), sum(solution.alone.values())]
        losses["Cost of sharing"] = [own.loss - least for own, least in zip(plans, alone, strict=True)]
    return waits, losses


def resources_table(solution: YardSolution) -> TextTable:
    today = solution.today
    rows = [
        [
            use.name,
            figure(use.minutes, int(use.minutes % 1 > 0)),
            figure(use.count, 0),
            figure(use.peak, 0),
            Clock(use.peak_at),
            percent(use.busy_share, 0),
            *([figure(today.resources[number].peak, 0)] if today else []),
        ]
        for number, use in enumerate(solution.recommended.resources)
    ]
    headers = ["Resource", "Minutes a train", "Units in the yard", "Most in use", "First at", "Share in use"]
    if today:
        headers.append("Most in use today")
    return TextTable("Shared resources", headers, rows, sheet="Shared resources")


def conflicts_table(conflicts: Sequence[Conflict]) -> TextTable:
    """Only the current plan can have any."""
    rows = [
        [
            conflict.resource,
            conflict.start,
            conflict.end,
            figure(conflict.needed, 0),
            figure(conflict.count, 0),
            _holders(conflict),
        ]
        for conflict in conflicts
    ]
    return TextTable(
        "Conflicts in the current plan",
        ["Resource", "From", "To", "Units needed", "Units in the yard", "Held by"],
        rows,
        (0, 1, 2, 5),
        sheet="Conflicts",
    )


def _holders(conflict: Conflict) -> str:
    if len(conflict.holders) > _MOST_HOLDERS:
        return f"{len(conflict.holders)} trains"
    return ", ".join(f"{train.train or train.destination} {train.time}" for train in conflict.holders)
