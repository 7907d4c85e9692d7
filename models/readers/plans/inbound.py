"""The inbound table: each train's time, days and cars by block. Every car is kept or accounted for."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import accumulate

from models.readers.plans.blocks import BlockNames, counted_blocks, headed_block, listed_blocks
from models.readers.plans.columns.cars import inbound_roles, unread_counts
from models.readers.plans.columns.roles import PlanRoles
from models.readers.plans.layouts.sheets import Sheet
from models.readers.plans.options import PlanOptions
from models.readers.plans.runs import Run, read_runs, trains_of, weekly_trains
from models.readers.plans.train_plan import NO_BLOCK, LeftOut, TrainTable, cars_text, some
from models.readers.tables.cells import is_blank, key
from models.readers.tables.column import Column
from models.readers.tables.repeats import find_repeats
from models.yard.errors import InputError, Notice
from models.yard.spec.values import MAX_CAPACITY

Cuts = list[tuple[str, float]]
"""Blocks, each with its cars."""

_NO_ACCIDENT = 0.02


def read_inbound(
    sheet: Sheet, options: PlanOptions, known: Collection[str], names: BlockNames
) -> tuple[TrainTable, list[Notice]]:
    """`known` are the keys of the blocks that outbound trains take."""
    roles = inbound_roles(sheet, options, known)
    tally = _Tally(roles)
    runs = read_runs(roles, options.time_unit)
    cuts = {
        run.row: [(block and names(block), cars) for block, cars in _cuts(roles, run.row, known)]
        for run in runs
        if not run.is_total and not _is_remark(roles, run)
    }
    copies, notices = _copies(roles, runs, cuts, options.repeated_rows)
    for run in runs:
        if run.is_total:
            tally.note_total(run)
        elif run.row in cuts and run.row not in copies:
            tally.add(run, cuts[run.row])
    table = TrainTable(sheet.title, weekly_trains(roles, runs), roles.headings(), roles.notes, tally.left_out)
    return table, [*notices, *tally.notices()]


def _copies(
    roles: PlanRoles, runs: list[Run], cuts: dict[int, Cuts], choice: str | None
) -> tuple[set[int], list[Notice]]:
    """The rows that give a train's cars again, as for a second locomotive. `choice` is --repeated-rows."""
    timed = [run for run in runs if run.train and any(cars for _, cars in cuts.get(run.row, ()))]
    # With no time and no block of its own, a row is a total.
    timed = [run for run in timed if any(c.cells[run.row] for c in (*roles["time"], *roles["block"], *roles.free))]
    rows = {run.row: ((run.train, tuple(b for b, _ in cuts[run.row])), tuple(cuts[run.row])) for run in timed}
    first = {cut: row for row, cut in reversed(rows.items())}
    copies = {row for row, cut in rows.items() if first[cut] != row}
    if choice:
        return copies if choice == "once" else set(), []
    repeats = find_repeats(dict(rows), roles.free)
    if not repeats or all(sum(cars for _, cars in cuts[row]) == 1 for row in copies):
        return set(), []
    # Locomotives repeat all of a train's rows alike. One block may well come in two cuts of a size.
    sizes = Counter(rows.values())
    if len({(train, size) for ((train, _), _), size in sizes.items()}) > len(trains_of(timed)):
        return set(), []
    where = some([roles.sheet.rows[row] for row in sorted(copies)])
    if repeats.column and (repeats.chance < _NO_ACCIDENT or repeats.names_locomotives):
        message = (
            f'In {roles.sheet.title}, a train\'s cars are repeated for each "{repeats.column.name}", and are counted '
            f"once. If {where} hold other cars, pass --repeated-rows add."
        )
        roles.taken.setdefault("ignore", []).append(repeats.column)
        return copies, [Notice("counted_once", message)]
    raise InputError(
        f"In {roles.sheet.title}, the same train and cars are repeated in {where}. Pass --repeated-rows once if they "
        "are the same cars, as with a row for each locomotive, or --repeated-rows add if they are more."
    )


def _is_remark(roles: PlanRoles, run: Run) -> bool:
    """A footnote or a subheading: no time of its own, and no digit where cars are counted."""
    has_time = run.train and roles["time"][0].cells[run.row]
    counts = "".join(column.cells[run.row] for column in _counting(roles) or roles["block"])
    has_block = run.train and any(column.cells[run.row] for column in roles["block"])
    return not has_time and not has_block and not any(map(str.isdigit, counts))


def _counting(roles: PlanRoles) -> list[Column]:
    return [*roles["blocks"], *roles["cars"]]


def _cuts(roles: PlanRoles, row: int, known: Collection[str]) -> Cuts:
    if roles["blocks"]:
        return [(headed_block(column.name, known), _cars(roles, column, row)) for column in roles["blocks"]]
    counts = [_cars(roles, column, row) for column in roles["cars"]] or [1]
    if not roles["block"]:
        return [(NO_BLOCK, sum(counts))]
    counts = counts if len(counts) == len(roles["block"]) else [sum(counts)] * len(roles["block"])
    pairs = zip(roles["block"], counts, strict=True)
    return [cut for column, cars in pairs for cut in _in_cell(roles, column, row, cars, known)]


def _in_cell(roles: PlanRoles, column: Column, row: int, cars: float, known: Collection[str]) -> Cuts:
    """`cars` is the count beside the cell."""
    cell = NO_BLOCK if is_blank(column.cells[row]) else column.cells[row]
    if "cars" not in roles.taken:
        if cell and not counted_blocks(cell):
            raise roles.sheet.fault(row, column, 'write each block with its cars, as in "East 12, West 5"')
        return counted_blocks(cell)
    listed = listed_blocks(cell, known)
    if listed[1:] and (key(listed[0]) in known or not known):
        cure = 'how its cars divide among these blocks is unknown. Give each a row, or write "East 12, West 5"'
        raise roles.sheet.fault(row, column, f"{cure}; or pass {roles.flag('block', 'none')} for one destination")
    return [(cell, cars)]


def _cars(roles: PlanRoles, column: Column, row: int) -> float:
    cars = roles.sheet.number(row, column)
    if not 0 <= cars <= MAX_CAPACITY:
        cure = f"write a number of cars from 0 to {MAX_CAPACITY:,}, or pass {roles.flag('ignore', column.name)}"
        raise roles.sheet.fault(row, column, cure)
    return cars


class _Tally:
    """Puts each row's cars on its train, and holds them to the totals that the table states."""

    def __init__(self, roles: PlanRoles) -> None:
        self.roles, self.sheet = roles, roles.sheet
        self.left_out: list[LeftOut] = []
        self._rows: list[tuple[Run, float]] = []
        self._totals: list[tuple[Run, float, int]] = []
        """Each with the number of `_rows` above it."""
        self._repeats: list[str] = []
        self._uncounted: list[str] = []
        self._wrong_totals: list[str] = []

    def add(self, run: Run, cuts: Cuts) -> None:
        roles, cars = self.roles, sum(cars for _, cars in cuts)
        is_bare = not any(column.cells[run.row] for column in (*roles["time"], *roles["block"]))
        if (is_bare and self._is_unlabelled_total(run, cars)) or self._is_summary(run):
            return
        self._rows.append((run, cars))
        where = self.sheet.rows[run.row] + (f" ({run.name})" if run.name and not (is_bare and run.train) else "")
        if not run.train or (is_bare and not roles["block"]):
            self.left_out += [LeftOut(where, cars, "no time that can be read")] if cars else []
            return
        if _counting(roles) and not any(column.cells[run.row] for column in _counting(roles)):
            self._uncounted.append(where)
        for total in roles["total"]:
            if total.counts[run.row] > 0 and not _agree(total.counts[run.row], cars):
                self._wrong_totals.append(f"{where} says {total.cells[run.row]} and has {cars_text(cars)}")
        if _counting(roles) and any(count and block in run.train.blocks for block, count in cuts):
            self._repeats.append(where)
        for block, count in cuts:
            if count and roles["block"] and block == NO_BLOCK:
                self.left_out.append(LeftOut(where, count, "no block"))
            elif count:
                run.train.blocks[block] = run.train.blocks.get(block, 0) + count

    def note_total(self, run: Run) -> None:
        columns = _counting(self.roles)
        if self.roles["total"] and not all(column.cells[run.row] for column in columns):
            columns = self.roles["total"]
        is_mean = any("average" in key(column.cells[run.row]) for column in self.sheet.columns)
        if (stated := sum(column.counts[run.row] for column in columns)) > 0 and not is_mean:
            self._totals.append((run, stated, len(self._rows)))

    def notices(self) -> Iterator[Notice]:
        doubts = []
        for reason in dict.fromkeys(part.reason for part in self.left_out):
            parts = [part for part in self.left_out if part.reason == reason]
            cars, rows = cars_text(sum(part.cars for part in parts)), some([part.what for part in parts])
            doubts.append(("cars_left_out", f"rows with {reason} are left out, with {cars}: {rows}"))
        if self._uncounted:
            doubts.append(("no_count", f"a blank count is read as no cars: {some(self._uncounted)}"))
        if self._repeats:
            doubts.append(("repeated_rows", f"a row that repeats another is added to it: {some(self._repeats)}"))
        if wrong := [*self._wrong_totals, *self._unmet_totals()]:
            doubts.append(("totals_differ", f"totals that do not add up are not used: {some(wrong, '; ')}"))
        if unread := unread_counts(self.roles):
            cure = f"If they are cars, name every column of cars with {self.roles.flag('cars', 'COLUMN,COLUMN')}"
            doubts.append(("counts_not_read", f"the numbers under {some(unread)} are not read. {cure}"))
        if self._repeats_lengths():
            doubts.append(("same_counts", "all of a train's rows have one count. If that is its length, divide it up"))
        return (Notice(code, f"In {self.sheet.title}, {doubt}.") for code, doubt in doubts)

    def _is_unlabelled_total(self, run: Run, cars: float) -> bool:
        """Of all the rows above, or of the train that it stands under."""
        of_train = [count for earlier, count in self._rows if run.train and earlier.train is run.train]
        is_subtotal = bool(self.roles["block"]) and _agree(sum(of_train), cars)
        return is_subtotal or (len(self._rows) > 1 and _agree(sum(count for _, count in self._rows), cars))

    def _is_summary(self, run: Run) -> bool:
        """A row of shares or the like: under the table's total, with no train of its own."""
        is_closed = len(self._rows) > 1 and any(above == len(self._rows) for _, _, above in self._totals[-1:])
        is_named = any(column.cells[run.row] for column in (*self.roles["train"], *self.roles["block"]))
        return is_closed and not run.train and not is_named

    def _unmet_totals(self) -> Iterator[str]:
        """A total is met by some run of rows that ends or starts at it."""
        running = [0.0, *accumulate(cars for _, cars in self._rows)]
        for run, stated, above in self._totals:
            readings = (stated, 1000 * stated) if self.sheet.has_unclear_numbers else (stated,)
            if not any(_agree(abs(running[above] - end), cars) for cars in readings for end in running):
                yield f"{self.sheet.rows[run.row]} says {cars_text(stated)}, and the whole table has {running[-1]:,g}"

    def _repeats_lengths(self) -> bool:
        counts = [list(train.blocks.values()) for train in trains_of([run for run, _ in self._rows])]
        several = [cuts for cuts in counts if cuts[1:]]
        return (
            all(len(set(cuts)) == 1 for cuts in several)
            and len({cuts[0] for cuts in several}) > 1
            and bool(self.roles["block"])
        )


def _agree(one: float, other: float) -> bool:
    """To within the rounding of a mean."""
    return abs(one - other) <= 0.5
