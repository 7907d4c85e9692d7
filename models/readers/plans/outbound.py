"""The outbound table: each train's time, days, capacity and blocks."""

import re
from collections.abc import Collection
from functools import partial

from models.readers.plans.blocks import BlockNames, headed_block, listed_blocks
from models.readers.plans.columns.roles import PlanRoles, find_schedule, find_train
from models.readers.plans.layouts.sheets import Sheet
from models.readers.plans.options import FIGURES, PlanOptions
from models.readers.plans.runs import read_runs, weekly_trains
from models.readers.plans.train_plan import Train, TrainTable
from models.readers.tables.cells import is_blank, is_mark, key, parse_number
from models.readers.tables.column import Column
from models.readers.tables.glossaries import LOADING, PLAN
from models.readers.tables.headings import meanings
from models.yard.errors import Notice
from models.yard.spec.values import MAX_CAPACITY

_MARKED_FILL = re.compile(r"([^,;|/+、]+?) ?[(\[]fill\w*[)\]]", re.I)
_UNIT = re.compile(r"(?<=\d) ?[^\W\d]+\.?$")


def read_outbound(
    sheet: Sheet, options: PlanOptions, known: Collection[str], names: BlockNames
) -> tuple[TrainTable, list[Notice]]:
    """`known` are the keys of whatever may be a block in the inbound table."""
    roles = _find_roles(sheet, options, known)
    runs, notices = read_runs(roles, options.time_unit), []
    for run in runs:
        blocks, fill = _blocks(roles, run.row, known)
        if run.train:
            run.train.blocks.update(dict.fromkeys(map(names, blocks), 0))
            filling = dict.fromkeys([*run.train.fill, *map(names, fill)])
            run.train.fill = [block for block in filling if block not in run.train.blocks]
            _add_details(run.train, roles, run.row)
        elif not run.is_total and (blocks or roles["time"][0].cells[run.row]):
            train = f" ({run.name})" if run.name else ""
            message = f"{sheet.title}, {sheet.rows[run.row]}{train}, has no time that can be read, and is left out."
            notices.append(Notice("train_left_out", message))
    return TrainTable(sheet.title, weekly_trains(roles, runs), roles.headings(), roles.notes), notices


def _blocks(roles: PlanRoles, row: int, known: Collection[str]) -> tuple[list[str], list[str]]:
    """The train's own, and its fill: those in a column for fill, or with that word beside them or as their mark."""

    blocks, fill = [], [block for column in roles["fill"] for block in listed_blocks(column.cells[row], known)]
    for column in roles["block"]:
        cell = column.cells[row]
        fill += [block for item in _MARKED_FILL.findall(cell) for block in listed_blocks(item, known)]
        blocks += listed_blocks(_MARKED_FILL.sub("", cell), known)
    for column in (column for column in roles["marks"] if is_mark(column.cells[row])):
        (fill if _says_fill(column.cells[row]) else blocks).append(headed_block(column.heading, known))
    if any(_says_fill(column.cells[row]) for column in roles["kind"]):
        return [], blocks + fill
    return blocks, fill


def _says_fill(text: str) -> bool:
    return key(text) == "f" or meanings(text, LOADING) == {"fill"}


def _find_roles(sheet: Sheet, options: PlanOptions, known: Collection[str]) -> PlanRoles:
    roles = PlanRoles(sheet, "outbound", options.outbound_columns)
    if "block" not in roles.taken:
        named = [column for column in roles.free if key(headed_block(column.heading, known)) in known]
        marks = [column for column in named if all(len(cell) < 6 for cell in column.filled) and not column.holds_clocks]
        unlike_headings = [column for column in marks if meanings(column.heading, PLAN) <= {"unknown"}]
        roles.take("marks", marks if len(unlike_headings) > 1 and not any(map(_names_blocks, roles.free)) else [])
    find_schedule(roles)
    find_train(roles, by_content=False)
    roles.take_best("capacity", _capacity_rank)
    for figure in FIGURES:
        roles.take_best(figure, partial(_limit_rank, figure=figure))
    roles.take_best("fill", lambda column: _lists_fill(column, known))
    roles.take_best("kind", lambda column: any(len(cell) > 1 and _says_fill(cell) for cell in column.texts))
    if not roles["marks"]:
        _find_blocks(roles, known)
    roles.take_best("destination", lambda column: "destination" in column.words and not column.holds_clocks)
    find_train(roles, by_content=True)
    return roles


def _names_blocks(column: Column) -> bool:
    return "block" in column.words and not column.words & {"cars", "total", "measure"} and not column.holds_clocks


def _find_blocks(roles: PlanRoles, known: Collection[str]) -> None:
    def matches(column: Column) -> int:
        return sum(key(block) in known for cell in column.filled for block in listed_blocks(cell, known))

    def rank(column: Column) -> float:
        if _names_blocks(column):
            return 1 + 2 * matches(column) + (not column.holds_counts)
        is_destination = "destination" in column.words and not column.holds_clocks
        return matches(column) if is_destination or not column.holds_counts else 0

    # "Block 1", "Block 2" and so on are one list.
    numbered = [c for c in roles.free if _names_blocks(c) and any(map(str.isdigit, c.heading))]
    roles.take("block", numbered if len(numbered) > 1 else [])
    roles.take_best("block", rank)
    # So are the cells after it with no heading, as where a list lacks its quotes.
    for column in roles.free if roles["block"] else ():
        if not column.heading and column.place == roles["block"][-1].place + 1 and matches(column):
            roles["block"].append(column)


def _capacity_rank(column: Column) -> float:
    allowed = {"capacity", "cars", "train", "outbound", "id"}
    in_cars = "cars" in column.words and column.words <= allowed | {"measure"}  # as in "Max length (cars)"
    return "capacity" in column.words and (column.words <= allowed or in_cars) and 1 + in_cars


def _limit_rank(column: Column, figure: str) -> float:
    """Under a plain "Length" may stand what the train has today."""
    words = meanings(column.heading, LOADING, misspelt=True)
    return {"limit", figure} <= words and not words & {"cars", *FIGURES} - {figure}


def _lists_fill(column: Column, known: Collection[str]) -> bool:
    """A column of numbers or of yes and no under "Fill" does not."""
    has_blocks = any(key(block) in known for cell in column.filled for block in listed_blocks(cell, known))
    has_names = any(
        len(cell) > 3 and cell[0].isalpha() and is_mark(cell) and key(cell) != "true" for cell in column.filled
    )
    words = meanings(column.heading, LOADING)
    return "fill" in words and (has_blocks or "block" in column.words or (words == {"fill"} and has_names))


def _add_details(train: Train, roles: PlanRoles, row: int) -> None:
    if destination := roles.one("destination"):
        train.destination = train.destination or destination.cells[row]
    if (column := roles.one("capacity")) and not is_blank(column.cells[row]):
        capacity = roles.sheet.number(row, column)
        if not 1 <= capacity <= MAX_CAPACITY or capacity % 1:
            cure = f"write a whole number of cars from 1 to {MAX_CAPACITY:,}, or pass {roles.flag('capacity', 'none')}"
            raise roles.sheet.fault(row, column, cure)
        if train.capacity not in (None, capacity):
            cure = f"an earlier row gives this train {train.capacity}. Write the whole train's capacity in both"
            raise roles.sheet.fault(row, column, cure)
        train.capacity = int(capacity)
    for figure in FIGURES:
        if (column := roles.one(figure)) and not is_blank(column.cells[row]):
            most = _limit(roles, column, row, figure)
            if train.limits.setdefault(figure, most) != most:
                cure = f"an earlier row gives this train {train.limits[figure]:g}. Write the whole train's in both"
                raise roles.sheet.fault(row, column, cure)


def _limit(roles: PlanRoles, column: Column, row: int, figure: str) -> float:
    """A unit may follow the number, if the whole column has the same."""
    units = {key(unit[0]) for cell in column.filled if (unit := _UNIT.search(cell))}
    most = parse_number(_UNIT.sub("", column.cells[row]))
    if not most > 0 or len(units) > 1:
        cure = f"write each limit as a number, all in one unit, or pass {roles.flag(figure, 'none')}"
        raise roles.sheet.fault(row, column, cure)
    return most
