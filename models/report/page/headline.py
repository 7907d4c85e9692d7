"""The few figures that open the page."""

from models.planning.result import Solution, Status
from models.report.page.blocks import Tile
from models.report.tables import period
from models.report.text import count, figure, percent

_STOPPED = {Status.TIME_LIMIT: "time limit reached", Status.INTERRUPTED: "interrupted"}


def destination_tiles(solution: Solution) -> list[Tile]:
    result, today = solution.results[solution.recommended], solution.results.get("current")
    if solution.recommended == "exact" or result.status == Status.GIVEN:
        tiles = [proof_tile(result.status, result.gap, solution.problem.yard.grid_minutes)]
    else:  # an approximation's proof is about its own objective, not the loss
        tiles = [Tile("Optimality", "Not proven", f"found by the {solution.recommended} method", "caution")]
    if today and today is not result:
        fair = len(today.departures) == len(result.departures)
        basis = "" if fair else f"; today has {count(len(today.departures), 'train')}, and running costs are left out"
        tiles.append(saving_tile(result.loss, today.loss, period(solution) + basis))
    tiles.append(loss_tile(result.loss, period(solution)))
    if result.mean_wait_hours is not None:
        most = "a car" if result.p95_wait_hours is None else f"95% leave within {figure(result.p95_wait_hours, 2)} h"
        tiles.append(Tile("Mean wait", f"{figure(result.mean_wait_hours, 2)} h", most))
    return tiles


def proof_tile(status: Status, gap: float | None, grid_minutes: float) -> Tile:
    if status == Status.OPTIMAL:
        return Tile("Optimality", "Proven", f"best on the {grid_minutes:g}-minute grid", "good")
    if status == Status.GIVEN:
        return Tile("Optimality", "As given", "priced, not optimised")
    detail = "no bound" if gap is None else f"gap at most {percent(gap, 2)}"
    return Tile("Optimality", "Not proven", "; ".join(filter(None, [detail, _STOPPED.get(status)])), "caution")


def saving_tile(loss: float, today: float, period: str) -> Tile:
    saving = round(today - loss, 1)
    if saving < 0:
        return Tile("Saving against today", "None", f"{figure(-saving)} car-hours more {period}", "caution")
    if not saving:
        return Tile("Saving against today", "None", "today's timetable is as good")
    return Tile("Saving against today", percent(1 - loss / today), f"{figure(saving)} car-hours {period}", "good")


def loss_tile(loss: float, period: str) -> Tile:
    return Tile("Expected loss", figure(loss), f"car-hours {period}")
