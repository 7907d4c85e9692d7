"""The few figures that open the page."""

from models.report.html.blocks import Tile, Tone
from models.report.tables import period
from models.report.text import count, figure, percent
from models.results.solution import Solution, Status
from models.results.whole_yard import WholeYardSolution

_STOPPED = {Status.TIME_LIMIT: "time limit reached", Status.INTERRUPTED: "interrupted"}


def destination_tiles(solution: Solution) -> list[Tile]:
    result, today = solution.results[solution.recommended], solution.results.get("current")
    tiles = [_proof_tile(solution.recommended, result.status, result.gap, solution.problem.yard.grid_minutes)]
    if today and today is not result:
        fair = len(today.departures) == len(result.departures)
        basis = "" if fair else f"; today has {count(len(today.departures), 'train')}, and running costs are left out"
        tiles.append(_saving_tile(result.loss, today.loss, period(solution) + basis))
    return [
        *tiles,
        _loss_tile(result.loss, period(solution)),
        *_wait_tiles(result.mean_wait_hours, result.p95_wait_hours),
    ]


def whole_yard_tiles(solution: WholeYardSolution) -> list[Tile]:
    plan, today = solution.plan, solution.plans.get("current")
    tiles = [_proof_tile(solution.recommended, plan.status, plan.gap, solution.yard.grid_minutes)]
    if today and today is not plan:
        basis = f"; today has {count(len(today.conflicts), 'conflict')}" * bool(today.conflicts)
        tiles.append(_saving_tile(plan.loss, today.loss, f"a day{basis}"))
    elif today and solution.yard.shared:
        tone: Tone = "caution" if plan.conflicts else "good"
        tiles.append(Tile("Conflicts", f"{len(plan.conflicts):,}", "over shared resources", tone))
    return [*tiles, _loss_tile(plan.loss, "a day"), *_wait_tiles(plan.mean_wait_hours, None)]


def _proof_tile(method: str, status: Status, gap: float | None, grid_minutes: float) -> Tile:
    if method == "current":
        return Tile("Optimality", "As given", "priced, not optimised")
    if method != "exact":  # an approximation's proof is about its own objective, not the loss
        return Tile("Optimality", "Not proven", f"from the {method} method", "caution")
    if status == Status.OPTIMAL:
        return Tile("Optimality", "Proven", f"best on the {grid_minutes:g}-minute grid", "good")
    detail = "no bound" if gap is None else f"gap of {percent(gap, 2) if gap >= 5e-5 else 'under 0.01%'}"
    return Tile("Optimality", "Not proven", "; ".join(filter(None, [detail, _STOPPED.get(status)])), "caution")


def _wait_tiles(mean: float | None, p95: float | None) -> list[Tile]:
    detail = "for each car" if p95 is None else f"95% within {figure(p95, 2)} h"
    return [] if mean is None else [Tile("Mean wait", f"{figure(mean, 2)} h", detail)]


def _saving_tile(loss: float, today: float, period: str) -> Tile:
    saving = round(today - loss, 1)
    if saving < 0:
        return Tile("Saving against today", "None", f"{figure(-saving)} car-hours more {period}", "caution")
    if not saving:
        return Tile("Saving against today", "None", "today's timetable is as good")
    return Tile("Saving against today", percent(1 - loss / today), f"{figure(saving)} car-hours {period}", "good")


def _loss_tile(loss: float, period: str) -> Tile:
    return Tile("Expected loss", figure(loss), f"car-hours {period}")
