"""The few figures that open the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from models.report.blocks import paragraph
from models.report.text import figure, gap_size, loss_unit, percent, period, plus_minus
from models.report.topics.change_list import limits_on_change
from models.report.topics.decision import is_kept, is_pinned, share_saved
from models.report.topics.late_trains import OFTEN
from models.report.topics.naming import new_time
from models.report.topics.verdict import noun
from models.report.topics.week import slots, times_by_days
from models.results.changes import Change
from models.results.service import Service
from models.results.solution import YardSolution
from models.results.status import Status
from models.results.yard_plan import YardPlan

_MOST_MOVES = 6
_STOPPED = {Status.TIME_LIMIT: "time limit reached", Status.INTERRUPTED: "interrupted"}


@dataclass(frozen=True)
class Tile:
    """One headline figure."""

    label: str
    value: str
    detail: str
    tone: Literal["plain", "good", "caution"] = "plain"


def departures(solution: YardSolution) -> dict[str, list[tuple[str, str]]]:
    """The banner's rows by label, each item with a remark: a few moves, or else one destination's times."""
    best, changes = solution.recommended, solution.changes
    if changes and len(changes) <= _MOST_MOVES and (not solution.sole or 2 * len(changes) <= best.trains):
        return {"": [_move(solution, change) for change in changes]} if not is_kept(solution) else {}
    if not solution.sole or (changes and is_kept(solution)):
        return {}
    result = best.results[solution.sole.name]
    rows: dict[str, list[tuple[str, str]]] = {
        days: [] for days in (times_by_days(result) if result.timetables else [""])
    }
    for slot in slots(result):
        is_often = slot.cancelled_share >= OFTEN
        rows[slot.days].append((slot.time, (f"cancelled {percent(slot.cancelled_share, 0)}" if is_often else "")))
    label = "New times" if changes and solution.today else ""
    return {days or label: times or [("no train", "")] for days, times in rows.items()}


def _move(solution: YardSolution, change: Change) -> tuple[str, str]:
    times = f"{change.before} → {new_time(change)}"
    if not (change.before and change.after):
        times = f"add {change.after}" if change.after else f"drop {change.before}"
    train = paragraph(
        "like" if change.train and change.kind == "add" else "",
        change.train or ("" if solution.sole else change.destination or ""),
    )
    train = paragraph(train, "inbound" if change.kind == "move_inbound" else "", (change.days or "").title())
    return times, f"{train}, fragile" if change.holds is False else train


def tiles(solution: YardSolution) -> Iterator[Tile]:
    best, today = solution.recommended, solution.today
    if today:
        yield _saving_tile(solution, today)
    elif best.method == "current" and best.resources:
        yield Tile(
            "Conflicts", f"{len(best.conflicts):,}", "over shared resources", "caution" if best.conflicts else "good"
        )
    if best.mean_wait_hours is not None and not best.service:
        p95 = best.sole.p95_wait_hours if best.sole else None
        detail = "for each car" if p95 is None else f"95% within {figure(p95, 2)} h"
        yield _hours_tile("Mean wait", today.mean_wait_hours if today else None, best.mean_wait_hours, detail)
    if best.mean_dwell_hours is not None:
        yield _hours_tile(
            "Mean dwell", today.mean_dwell_hours if today else None, best.mean_dwell_hours, "from arrival"
        )
    if service := best.service:
        yield from _service_tiles(best, today, service)
        yield _proof_tile(solution)
        return
    unit = (f"± {figure(best.margin)} " if solution.is_sampled else "") + loss_unit(solution.horizon.loss_days)
    unit += f"; today\N{NO-BREAK SPACE}{figure(today.loss)}" if today else ""
    yield Tile("Loss on the log" if solution.replayed_days else "Expected loss", figure(best.loss), unit)
    yield _proof_tile(solution)


def _service_tiles(best: YardPlan, today: YardPlan | None, service: Service) -> Iterator[Tile]:
    """A superintendent's measures stand in place of the loss, which the tables give."""
    if best.mean_dwell_hours is None and best.mean_wait_hours is not None:
        yield _hours_tile("Mean wait", today.mean_wait_hours if today else None, best.mean_wait_hours, "for each car")
    labels = {"on_target_share": f"Out within {service.dwell_target_hours:g} h", "connection_share": "Connections"}
    for name, label in labels.items():
        share, before = getattr(service, name), getattr(today.service, name, None) if today else None
        if share is not None:
            is_worse = before is not None and round(share, 3) < round(before, 3)
            detail = "of cars" if before is None else f"today {percent(before)}"
            yield Tile(label, percent(share), detail, "caution" if is_worse else "plain")


def _hours_tile(label: str, today: float | None, hours: float, detail: str) -> Tile:
    if today is None:
        return Tile(label, f"{figure(hours, 2)} h", detail)
    is_worse = round(hours, 2) > round(today, 2)
    return Tile(label, f"{figure(hours, 2)} h", f"today {figure(today, 2)} h", "caution" if is_worse else "plain")


def _proof_tile(solution: YardSolution) -> Tile:
    best, grid_minutes = solution.recommended, solution.yard.grid_minutes
    if best.method == "current":
        return Tile("Optimality", "As given", "priced, not optimised")
    if best.method != "exact":  # an approximation's proof is about its own objective, not the loss
        return Tile("Optimality", "Not proven", f"from the {best.method} method", "caution")
    if solution.is_part:
        return Tile("Optimality", "Part of a plan", "for a whole yard")
    if best.status == Status.SAMPLED and best.gap is not None:
        return Tile("Optimality", "Sampled", f"gap of {gap_size(best.gap)}, with 95% confidence")
    if best.status == Status.OPTIMAL and solution.replayed_days:
        return Tile("Optimality", "In hindsight", f"best for these cars on the {grid_minutes:g}-minute grid", "caution")
    if best.status == Status.OPTIMAL:
        detail = f"best on the {grid_minutes:g}-minute grid"
        if solution.horizon.held:
            detail += f", last train held at {solution.sole.origin}" if solution.sole else ", closing trains held"
        if limits_on_change(solution):
            detail += ", within the limits on change"
        return Tile("Optimality", "Proven", detail, "caution" if is_pinned(solution) else "good")
    detail = "no bound" if best.gap is None else f"gap of {gap_size(best.gap)}"
    return Tile("Optimality", "Not proven", "; ".join(filter(None, [detail, _STOPPED.get(best.status)])), "caution")


def _saving_tile(solution: YardSolution, today: YardPlan) -> Tile:
    label, saving, basis = "Saving on today", solution.net_saving, period(solution.horizon.loss_days)
    if today.trains != solution.recommended.trains:
        basis += ", after running costs" if solution.may_add_or_drop else ", before running costs"
    if saving <= 0 and solution.is_cut_short:
        return Tile(label, "None yet", "the search was cut short", "caution")
    if saving < 0:
        return Tile(label, "None", f"{figure(-saving)} car-hours more {basis}", "caution")
    if not saving:
        return Tile(label, "None", f"today's {noun(solution)} is as good")
    return Tile(label, share_saved(solution), f"{plus_minus(saving, solution.saving_margin)} car-hours {basis}", "good")
