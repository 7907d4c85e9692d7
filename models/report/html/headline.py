"""The few figures that open the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from models.report.text import count, figure, gap_size, percent, period, plus_minus
from models.report.verdict import noun, trains
from models.report.week import times_by_days
from models.results.solution import Status
from models.results.summary import MethodSummary, Summary

_STOPPED = {Status.TIME_LIMIT: "time limit reached", Status.INTERRUPTED: "interrupted"}


@dataclass(frozen=True)
class Tile:
    """One headline figure."""

    label: str
    value: str
    detail: str
    tone: Literal["plain", "good", "caution"] = "plain"


def departures(summary: Summary) -> dict[str, tuple[str, ...]]:
    """The banner's rows of clock times, by label. A whole yard has too many."""
    if not summary.sole:
        return {}
    result = summary.recommended.results[summary.sole.name]
    if not result.timetables:
        return {"": result.departures}
    return {days: times or ("no train",) for days, times in times_by_days(result).items()}


def tiles(summary: Summary) -> Iterator[Tile]:
    best = summary.recommended
    yield _proof_tile(summary)
    if summary.today:
        yield _saving_tile(summary, summary.today)
    elif best.method == "current" and best.resources:
        yield Tile(
            "Conflicts", f"{len(best.conflicts):,}", "over shared resources", "caution" if best.conflicts else "good"
        )
    unit = f"± {figure(best.margin)} " * summary.is_sampled + f"car-hours {period(summary.horizon.loss_days)}"
    yield Tile("Loss on the log" if summary.replayed_days else "Expected loss", figure(best.loss), unit)
    if best.mean_wait_hours is not None:
        p95 = best.sole.p95_wait_hours if best.sole else None
        detail = "for each car" if p95 is None else f"95% within {figure(p95, 2)} h"
        yield Tile("Mean wait", f"{figure(best.mean_wait_hours, 2)} h", detail)


def _proof_tile(summary: Summary) -> Tile:
    best, grid_minutes = summary.recommended, summary.yard.grid_minutes
    if best.method == "current":
        return Tile("Optimality", "As given", "priced, not optimised")
    if best.method != "exact":  # an approximation's proof is about its own objective, not the loss
        return Tile("Optimality", "Not proven", f"from the {best.method} method", "caution")
    if best.status == Status.SAMPLED and best.gap is not None:
        return Tile("Optimality", "Sampled", f"gap of {gap_size(best.gap)}, with 95% confidence")
    if best.status == Status.OPTIMAL and summary.replayed_days:
        return Tile("Optimality", "In hindsight", f"best for these cars on the {grid_minutes:g}-minute grid", "caution")
    if best.status == Status.OPTIMAL:
        return Tile("Optimality", "Proven", f"best on the {grid_minutes:g}-minute grid", "good")
    detail = "no bound" if best.gap is None else f"gap of {gap_size(best.gap)}"
    return Tile("Optimality", "Not proven", "; ".join(filter(None, [detail, _STOPPED.get(best.status)])), "caution")


def _saving_tile(summary: Summary, today: MethodSummary) -> Tile:
    label, saving, basis = "Saving against today", summary.saving, period(summary.horizon.loss_days)
    if today.trains != summary.recommended.trains:
        basis += f"; today has {trains(summary, today.trains)}, and running costs are left out"
    if today.conflicts:
        basis += f"; today has {count(len(today.conflicts), 'conflict')}"
    if saving < 0:
        return Tile(label, "None", f"{figure(-saving)} car-hours more {basis}", "caution")
    if not saving:
        return Tile(label, "None", f"today's {noun(summary)} is as good")
    return Tile(
        label, percent(saving / today.loss), f"{plus_minus(saving, summary.saving_margin)} car-hours {basis}", "good"
    )
