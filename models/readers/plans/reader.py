"""From one or two files to a `TrainPlan`: which sheet is which table."""

import re
from pathlib import Path

from models.readers.plans.blocks import BlockNames, counted_blocks, headed_block
from models.readers.plans.columns.roles import time_rank
from models.readers.plans.inbound import read_inbound
from models.readers.plans.layouts.companions import joined
from models.readers.plans.layouts.sheets import Sheet, named_sheet, open_sheets
from models.readers.plans.options import DECIMAL_MARKS, ROLES, TIME_UNITS, PlanOptions
from models.readers.plans.outbound import read_outbound
from models.readers.plans.train_plan import TrainPlan, some
from models.readers.tables.cells import key
from models.readers.tables.column import Column
from models.readers.tables.files.doubts import file_doubts
from models.readers.tables.files.table import UNSAVED_FORMULAS
from models.readers.tables.glossaries import PLAN
from models.readers.tables.headings import meanings
from models.readers.tables.options import REPEATED_ROWS
from models.yard.errors import InputError, Notice


def read_plan(
    inbound_path: Path, outbound_path: Path | None, options: PlanOptions, onward: Sheet | None = None
) -> TrainPlan:
    """A workbook may hold both tables, and the `onward` one, which is read later.

    Raises `InputError`, naming the flag that helps, rather than guess."""
    _check_options(options)
    arriving, leaving, notices = _choose_sheets(inbound_path, outbound_path, options, onward)
    # Each table shows which of the other's words are blocks.
    names = BlockNames(options.same_blocks)
    outbound, taken = None, set()
    if leaving:
        outbound, doubts = read_outbound(leaving, options, names.spellings(_possible_blocks(arriving)), names)
        taken = names.spellings(block for train in outbound.trains for block in (*train.blocks, *train.fill))
        notices += doubts
    inbound, doubts = read_inbound(arriving, options, taken, names)
    for sheet in filter(None, (arriving, leaving)):
        notices += [*sheet.notices, *_file_doubts(sheet)]
    name = re.sub(r"(?i)[-_ ]*in(bound|coming)(?![a-z])", "", inbound_path.stem).strip("-_ ") or "yard"
    return TrainPlan(name, inbound, outbound, [*doubts, *notices])


def _check_options(options: PlanOptions) -> None:
    for flag, choice, choices in (
        ("time-unit", options.time_unit, TIME_UNITS),
        ("decimal-mark", options.decimal_mark, DECIMAL_MARKS),
        ("repeated-rows", options.repeated_rows, REPEATED_ROWS),
    ):
        if choice not in (None, *choices):
            raise InputError(f"--{flag} is {choice}: choose from {', '.join(choices)}.")
    for side in ROLES:
        for role in getattr(options, f"{side}_columns"):
            if role not in ROLES[side]:
                raise InputError(f'--{side}-column has "{role}" before its =: choose from {", ".join(ROLES[side])}.')


def _choose_sheets(
    inbound_path: Path, outbound_path: Path | None, options: PlanOptions, onward: Sheet | None
) -> tuple[Sheet, Sheet | None, list[Notice]]:
    expected = [
        name for given in (options.inbound_columns, options.outbound_columns) for n in given.values() for name in n
    ]
    first = second = _sheets(inbound_path, options, expected, onward)
    if outbound_path and not (outbound_path.exists() and outbound_path.samefile(inbound_path)):
        second = _sheets(outbound_path, options, expected, onward)
    named = named_sheet(second, options.outbound_sheet, "outbound")
    arriving = named_sheet(first, options.inbound_sheet, "inbound") or _likeliest(
        [sheet for sheet in first if sheet is not named] or first, "inbound"
    )
    rest = [sheet for sheet in second if sheet is not arriving]
    if not outbound_path and not options.outbound_columns:
        rest = [sheet for sheet in rest if _has_times(sheet) and _leaning(sheet) < 0]
    leaving = named or (_likeliest(rest, "outbound") if rest else None)
    if leaving is arriving or (not leaving and (outbound_path or options.outbound_columns)):
        raise InputError(f"{inbound_path} holds only the inbound table: give the outbound table's file second.")
    if _says(arriving) < 0 and not options.inbound_columns and not options.inbound_sheet:
        raise InputError(
            f"{arriving.title} lists departures: give the inbound table first. If these are the trains that come in, "
            "confirm it with --inbound-column time=COLUMN."
        )
    unread = [s.title for s in dict.fromkeys([*first, *second]) if s not in (arriving, leaving) and _has_times(s)]
    message = f"Not read, though there are times in it: {some(unread, '; ')}. See --inbound-sheet and --outbound-sheet."
    return arriving, leaving, [Notice("sheets_not_read", message)] if unread else []


def _sheets(path: Path, options: PlanOptions, expected: list[str], onward: Sheet | None) -> list[Sheet]:
    taken = onward.title if onward else None
    if sheets := [sheet for sheet in open_sheets(path, options, expected) if sheet.rows and sheet.title != taken]:
        return _with_companions(sheets, options)
    raise InputError(f"{path} lists no trains: it needs a row for each, with a time such as 06:30.")


def _with_companions(sheets: list[Sheet], options: PlanOptions) -> list[Sheet]:
    """A sheet of times alone is folded into those that give the same trains' cars or blocks."""
    named = {key(name) for name in (options.inbound_sheet, options.outbound_sheet) if name}
    bare = [sheet for sheet in sheets if _has_times(sheet) and not _has_loads(sheet)]
    for timetable in (sheet for sheet in bare if key(sheet.table.sheet) not in named):
        # A train that passes through has one name both ways.
        loaded = [s for s in sheets if _has_loads(s) and (_says(s) or _leaning(s)) * _says(timetable) >= 0]
        if found := {sheet: whole for sheet in loaded if (whole := joined(sheet, timetable))}:
            sheets = [found.get(sheet, sheet) for sheet in sheets if sheet is not timetable]
    return sheets


def _has_loads(sheet: Sheet) -> bool:
    counts = [column for column in _counts(sheet) if column.words & {"cars", "total"} or column.words <= {"unknown"}]
    return bool(counts) or any(column.words & {"block", "capacity"} for column in sheet.columns)


def _likeliest(sheets: list[Sheet], side: str) -> Sheet:
    timed = [sheet for sheet in sheets if _has_times(sheet)] or [max(sheets, key=lambda sheet: len(sheet.rows))]
    ranks = {sheet: (_leaning(sheet) * (1 if side == "inbound" else -1), _fullness(sheet)) for sheet in timed}
    best = [sheet for sheet in timed if ranks[sheet] == max(ranks.values())]
    if best[1:]:
        titles = " or ".join(f'"{sheet.table.sheet or sheet.title}"' for sheet in best)
        raise InputError(f"In {best[0].table.file}, {titles} could be the {side} table: choose with --{side}-sheet.")
    return best[0]


def _fullness(sheet: Sheet) -> int:
    """How much of a table a sheet has. A cover or a summary has less than the plan itself."""
    names_trains = any("train" in column.words for column in sheet.columns)
    has_blocks = any("block" in column.words for column in sheet.columns) or len(_counts(sheet)) > 2
    return (len(sheet.rows) > 1) + names_trains + has_blocks


def _has_times(sheet: Sheet) -> bool:
    return any(time_rank(column, "inbound") for column in sheet.columns)


def _leaning(sheet: Sheet) -> int:
    """1 for arrivals and -1 for departures: by its words, else by whether it counts cars or lists blocks."""
    blocks = [column for column in sheet.columns if "block" in column.words]
    lists = any("," in cell and not counted_blocks(cell) for column in blocks for cell in column.filled)
    return _says(sheet) or (1 if _counts(sheet) and not lists else -bool(blocks))


def _says(sheet: Sheet) -> int:
    """The same by the sheet's name, else by the headings of its times; 0 where they do not tell."""
    headings = [column.words for column in sheet.columns if time_rank(column, "inbound")]
    ways = (meanings(sheet.table.sheet, PLAN, misspelt=True), frozenset().union(*headings))
    return next(filter(None, (("inbound" in words) - ("outbound" in words) for words in ways)), 0)


def _counts(sheet: Sheet) -> list[Column]:
    return [c for c in sheet.columns if c.holds_counts and not c.words & {"capacity", "train", "time", "id"}]


def _possible_blocks(sheet: Sheet) -> set[str]:
    """The headings over counts, and the cells of the other columns."""
    found = set()
    for column in sheet.columns:
        if column.heading and (column.holds_counts or not column.filled):
            found |= {column.heading, headed_block(column.heading, ())}
        if not column.holds_clocks and (not column.holds_counts or column.words - {"id"} == {"block"}):
            found |= {*column.filled, *(block for cell in column.filled for block, _ in counted_blocks(cell))}
    return found


def _file_doubts(sheet: Sheet) -> list[Notice]:
    table = sheet.table
    texts = (text for column in sheet.columns for text in (column.heading, *column.cells))
    notices = [Notice(doubt.code, f"{sheet.title}: {doubt.message}") for doubt in file_doubts(table, texts)]
    if unsaved := [f'"{column.name}"' for column in sheet.columns if column.place in table.marks().unsaved_columns]:
        message = f"In {sheet.title}, some cells under {some(unsaved)} are read as blank: they are {UNSAVED_FORMULAS}"
        notices.append(Notice("unsaved_formulas", message))
    unseen = {f"row {number}" for number in table.marks().hidden_rows}
    if hidden := [row for row in sheet.rows if row in unseen]:
        notices.append(Notice("hidden_rows", f"In {sheet.title}, hidden rows are read like the rest: {some(hidden)}."))
    return notices
