"""Where the inbound table keeps its cars: a row for each block, a column for each, or one count a train."""

from collections.abc import Collection
from math import isclose

from models.readers.plans.blocks import counted_blocks, headed_block
from models.readers.plans.columns.roles import PlanRoles, find_schedule, find_train
from models.readers.plans.layouts.sheets import Sheet
from models.readers.plans.options import PlanOptions
from models.readers.tables.cells import key
from models.readers.tables.column import Column
from models.readers.tables.glossaries import PLAN
from models.readers.tables.headings import meanings
from models.yard.spec.values import MAX_CAPACITY

_OF_CARS = {"cars", "total", "id", "train", "inbound", "planned", "block", "days"}
_NOT_BLOCKS = {"measure", "total", "cars", "train", "capacity", "id", "time", "days", "week", "date", "loaded", "block"}
_LONGEST_CUT = 1_000  # a column of larger numbers holds tonnes, feet or train numbers


def inbound_roles(sheet: Sheet, options: PlanOptions, known: Collection[str]) -> PlanRoles:
    """`known` are the keys of the blocks that outbound trains take.

    "cars" are counted for the "block" beside them, or for none. Where each column of "blocks" counts the block in
    its heading, or the cells of "block" hold counts too, "total" is only a check.
    """
    roles = PlanRoles(sheet, "inbound", options.inbound_columns)
    if len(roles["cars"]) > 1 and "block" not in roles.taken:
        roles.take("blocks", roles.taken.pop("cars"))
    # A known block comes first, for it may be called DAY or ARR.
    headed = [c for c in roles.free if key(headed_block(c.heading, known)) in known and _may_count(c)]
    is_settled = "blocks" in roles.taken or "cars" in roles.taken or "block" in roles.taken
    if not is_settled and (len(headed) > 1 or not any(map(_names_block, roles.free))):
        roles.take("blocks", headed)
    find_schedule(roles)
    find_train(roles, by_content=False)
    if not roles["blocks"]:
        _find_block_rows(roles, known)
    if not is_settled and not roles["block"]:
        _find_block_columns(roles)
    if roles["blocks"] or (roles["block"] and "cars" not in roles.taken and _lists_cars(roles["block"][0])):
        roles.take("total", [c for c in roles.free if roles["blocks"] and _is_sum(c, roles["blocks"])][:1])
        roles.take("total", sorted(filter(_cars_rank, roles.free), key=_cars_rank)[-1:])
    else:
        _find_cars(roles)
    find_train(roles, by_content=True)
    return roles


def _may_count(column: Column) -> bool:
    return column.holds_counts or not column.filled


def _names_block(column: Column) -> bool:
    return "block" in column.words and column.words <= {"block", "id", "outbound", "destination"}


def _lists_cars(column: Column) -> bool:
    """Whether its cells give blocks with their cars. One such pair alone may be a name, such as Track 5."""
    pairs = [len(counted_blocks(cell)) for cell in column.filled]
    return 2 * pairs.count(0) < len(pairs) and max(pairs) > 1


def _find_block_rows(roles: PlanRoles, known: Collection[str]) -> None:
    schedule = _schedule(roles)
    has_repeats = len(set(schedule)) < 0.8 * len(schedule) or 0.8 * len(schedule) > len(roles["time"][0].filled)
    counts = [column for column in roles.free if column.holds_counts and meanings(column.heading, PLAN) == {"unknown"}]

    def rank(column: Column) -> float:
        if column.holds_clocks or "elsewhere" in column.words or column.kind == "date":
            return 0
        share = sum(key(cell) in known for cell in column.filled) / len(column.filled)
        if _names_block(column) and (not column.holds_counts or has_repeats or share):
            return 4 + share
        if column.holds_counts:
            return 0
        if _lists_cars(column):
            return 3
        # With a row for each train, the names of places may as well be where it comes from.
        is_destination = "destination" in column.words and len(counts) < 2 and (share or len(set(column.filled)) > 1)
        if is_destination or (share > 0.5 and has_repeats):
            return 2 + share
        # Where a train has several rows, its blocks are what tells them apart.
        distinct = len(set(zip(schedule, column.cells, strict=True))) - len(set(schedule))
        return distinct / len(schedule) if has_repeats and len(counts) < 2 and _divides_cars(roles) else 0

    pairs = [c for c in roles.free if _names_block(c) and not c.holds_counts and c.filled]
    beside = [next((c for c in roles.free if c.place == block.place + 1 and _may_count(c)), None) for block in pairs]
    if len(pairs) > 1 and all(beside) and not {"block", "cars"} & set(roles.taken):  # Block 1, Cars 1, Block 2, …
        roles.take("block", pairs)
        roles.take("cars", [column for column in beside if column])
    roles.take_best("block", rank)


def _divides_cars(roles: PlanRoles) -> bool:
    """Whether a train's rows have different cars. With a row for each locomotive, they have the same or none."""
    counts = roles["cars"] or [column for column in roles.free if _cars_rank(column)]
    counts = counts or [column for column in roles.free if column.holds_counts and not _is_large(column)]
    trains: list[tuple[str, ...]] = []
    for row in _schedule(roles):
        trains.append(row if any(row) or not trains else trains[-1])
    cuts = [{(train, cars) for train, cars in zip(trains, c.counts, strict=True) if cars > 0} for c in counts]
    is_one_each = all(cars == 1 for column in cuts for _, cars in column) or roles.taken.get("cars") == []
    return is_one_each or any(len(column) > len({train for train, _ in column}) for column in cuts)


def _find_block_columns(roles: PlanRoles) -> None:
    """Any column of counts whose heading has no other meaning is a block's, whether or not a train takes it."""
    known, parts = roles["blocks"], _loaded_and_empty(roles)
    totals = [column for column in roles.free if _cars_rank(column) and not _may_be_block(column)]
    others = [column for column in roles.free if column.heading and _may_be_block(column) and column not in parts]
    blocks = sorted([*known, *others], key=lambda column: column.place)
    # Counts in the thousands are cars only if a total takes them in.
    large = _large_and_unknown(roles)
    sums = [column for column in roles.free if column.words & {"total", "cars"}]
    if large and any(_is_sum(column, [*blocks, *large]) for column in sums):
        blocks = sorted([*blocks, *large], key=lambda column: column.place)
    # Under a misspelt heading, a total still adds up.
    largest = max(blocks, key=lambda column: _cars_in([column]), default=None)
    rest = [column for column in blocks if column is not largest]
    if largest and largest not in known and rest[1:] and _is_sum(largest, rest):
        blocks = rest
    if known and any(_is_sum(total, known) and not _is_sum(total, blocks) for total in totals):
        blocks = [column for column in blocks if column in known or 0 in column.counts]
    if known or (len(blocks) > 1 and not (totals and _exceed(blocks, totals))):
        roles.taken["blocks"] = blocks


def _may_be_block(column: Column) -> bool:
    """DAY or "Rip track" reads as another heading, but many trains bring a block no cars."""
    words = meanings(headed_block(column.heading, ()), PLAN)
    if not column.holds_counts or _is_large(column) or (words and words <= {"total", "cars", "train"}):
        return False
    return 3 * column.counts.count(0) > len(column.counts) or not words & _NOT_BLOCKS


def unread_counts(roles: PlanRoles) -> list[str]:
    """The headings of the columns that could hold cars, and have no role."""
    spare = [column for column in roles.free if _may_be_block(column) and (column.heading or column.place)]
    if not any(map(_cars_rank, roles.columns)):  # then a column of thousands may be the largest block's
        spare += _large_and_unknown(roles)
    parts = _loaded_and_empty(roles)
    return [column.name for column in spare if column not in parts]


def _is_large(column: Column) -> bool:
    is_headed = "cars" in column.words and column.words <= {"cars", "total"}
    return sorted(column.counts)[len(column.counts) // 2] >= (MAX_CAPACITY if is_headed else _LONGEST_CUT)


def _large_and_unknown(roles: PlanRoles) -> list[Column]:
    return [c for c in roles.free if c.holds_counts and _is_large(c) and c.words == {"unknown"}]


def _exceed(blocks: list[Column], totals: list[Column]) -> bool:
    """Whether the supposed blocks hold far more than the trains do, and so count something else."""
    return _cars_in(blocks) > 1.5 * max(_cars_in([total]) for total in totals)


def _cars_in(columns: list[Column]) -> float:
    return sum(number for column in columns for number in column.counts if number > 0)


def _is_sum(column: Column, parts: list[Column]) -> bool:
    sums = [sum(numbers) for numbers in zip(*(part.counts for part in parts), strict=True)]
    agree = [isclose(cars, total, abs_tol=0.51) for cars, total in zip(column.counts, sums, strict=True) if total > 0]
    return sum(agree) > 0.8 * len(agree) and column.holds_counts


def _loaded_and_empty(roles: PlanRoles) -> list[Column]:
    found = [[c for c in roles.free if c.words - {"cars"} == {kind} and _may_count(c)] for kind in ("loaded", "empty")]
    return [columns[0] for columns in found] if all(found) else []


def _cars_rank(column: Column) -> float:
    words = column.words
    is_length = words == {"cars", "measure"} or words == {"cars", "measure", "train"}  # "Length (cars)"
    if not words & {"cars", "total"} or not (words <= _OF_CARS | {"unknown"} or is_length) or _is_large(column):
        return 0
    if not column.holds_counts and not words <= {"cars", "id"}:
        return 0
    return (
        4 + 3 * ("cars" in words) - 2 * ("unknown" in words or is_length) + ("block" in words) - ("train" in words) / 2
    )


def _find_cars(roles: PlanRoles) -> None:
    def by_heading(column: Column) -> float:
        rank, is_total = _cars_rank(column), "total" in column.words
        if not roles["block"]:
            return rank * (1.05 if is_total else 1)  # the sum of the other counts
        return rank * (0.95 if is_total else 1) * (0.1 if _is_by_train(roles, column) else 1)

    def by_content(column: Column) -> float:
        is_index = not column.heading and column.place == 0
        is_plain = column.words <= {"loaded"} or column.words - {"id"} == {"unknown"}
        return column.holds_counts and is_plain and not is_index and not _is_large(column)

    roles.take_best("cars", by_heading)
    roles.take("cars", _loaded_and_empty(roles))
    roles.take_best("cars", by_content)
    if "cars" not in roles.taken:
        each = f" If each row is one car, pass {roles.flag('cars', 'none')}." if roles["block"] else ""
        raise roles.missing("cars", "a number of cars", f"{each} If this is the outbound table, give it second.")


def _is_by_train(roles: PlanRoles, column: Column) -> bool:
    """Whether a column has one value for each train, though trains have several rows: the whole train's length."""
    rows = list(zip(_schedule(roles), column.cells, strict=True))
    counted = {(train, cell) for train, cell in rows if cell}
    return len(counted) == len({train for train, _ in counted}) < 0.8 * len(rows)


def _schedule(roles: PlanRoles) -> list[tuple[str, ...]]:
    columns = (*roles["time"], *roles["train"], *roles["date"], *roles["days"])
    return list(zip(*(column.cells for column in columns), strict=True))
