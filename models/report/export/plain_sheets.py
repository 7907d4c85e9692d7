"""The workbook's sheets for people: the report's own tables, under plain headings with units."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from models.report.blocks import Block, TextTable
from models.report.export.csv_file import Cell
from models.report.export.workbook import Sheet
from models.report.outline import outline
from models.report.text import figure, loss_unit
from models.report.topics.decision import lead
from models.report.topics.inputs import destination_inputs, inputs_table
from models.report.topics.verdict import setting
from models.results.solution import YardSolution

_LINE = 110  # characters


def plain_sheets(solution: YardSolution) -> Iterator[Sheet]:
    blocks = [block for chapter in outline(solution) for block in chapter.blocks]
    tables = [block for block in blocks if isinstance(block, TextTable) and block.sheet]
    paragraphs = [
        f"{solution.yard.name}: {setting(solution)}.",
        " ".join(lead(solution)),
        *(block for block in blocks if isinstance(block, str)),
        *(f"Warning: {notice.message}" for notice in solution.warnings),
        *(f"On the sheet {table.sheet}: {table.note}" for table in tables if table.note),
    ]
    lines = [line for text in paragraphs for line in ("", *textwrap.wrap(text, _LINE))]
    headers = ["Figure", *(["Today"] if solution.today else []), "As given" if solution.is_given else "Recommended"]
    yield Sheet("Summary", headers, _figures(solution), is_plain=True, lines=lines)
    yield from table_sheets(tables)
    yield _inputs_sheet(solution)
    yield Sheet("Yard file", ["Key", "Value"], list(_keys(solution.yard.to_dict())), is_plain=True)


def table_sheets(blocks: Iterable[Block]) -> Iterator[Sheet]:
    """Each table that names a sheet."""
    for table in blocks:
        if isinstance(table, TextTable) and table.sheet:
            headers = [f"{name} ({table.units[name]})" if name in table.units else name for name in table.headers]
            yield Sheet(table.sheet, headers, table.rows, is_plain=True)


def _figures(solution: YardSolution) -> list[list[Cell]]:
    plans, unit = solution.compared[::-1], loss_unit(solution.horizon.loss_days)
    rows: dict[str, tuple[list[float | None], int]] = {
        f"Trains a {solution.horizon.period_name}": ([own.trains for own in plans], 0),
        f"Loss ({unit})": ([own.loss for own in plans], 1),
        "Mean wait (hours)": ([own.mean_wait_hours for own in plans], 2),
        "Mean dwell, from arrival (hours)": ([own.mean_dwell_hours for own in plans], 2),
        "Wait that 95% of cars do not pass (hours)": (
            [own.sole.p95_wait_hours if own.sole else None for own in plans],
            2,
        ),
    }
    return [
        [label, *(figure(value, digits) for value in values)]
        for label, (values, digits) in rows.items()
        if any(value is not None for value in values)
    ]


def _inputs_sheet(solution: YardSolution) -> Sheet:
    table = inputs_table(solution)
    if solution.sole:
        return Sheet("Inputs", table.headers, table.rows, is_plain=True)
    rows = [["Whole yard", *row] for row in table.rows]
    rows += [
        [name, *row] for name, own in solution.destinations.items() for row in destination_inputs(own.problem).items()
    ]
    return Sheet("Inputs", ["Destination", *table.headers], rows, is_plain=True)


def _keys(value: Any, *path: str) -> Iterator[tuple[str, Cell]]:
    """
    >>> list(_keys({"closed": [{"from": "01:00"}], "rates": [1, 2.5], "capacity": 9}))
    [('closed[0].from', '01:00'), ('rates', '1, 2.5'), ('capacity', 9)]
    """
    key = ".".join(path)
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _keys(item, *path, name)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for index, item in enumerate(value):
            yield from _keys(item, f"{key}[{index}]")
    elif isinstance(value, list):
        yield key, ", ".join(item if isinstance(item, str) else f"{item:.15g}" for item in value)
    else:
        yield key, value
