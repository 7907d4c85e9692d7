"""The flags that say how to read an arrival log, shared by `fit` and `simulate --replay`."""

import argparse
import csv

from models.readers.logs.options import DELAY_UNITS, TIME_UNITS, LogOptions
from models.readers.tables.options import DATE_ORDERS, REPEATED_ROWS
from models.yard.errors import InputError


def add_log_flags(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("reading the log", "A COLUMN is a name, or a position counted from 1.")
    add = flags.add_argument
    add("--time-column", metavar="COLUMN", help="the arrival's timestamp or time of day")
    add("--day-column", metavar="COLUMN", help="its date or day number, where that stands apart; or none")
    add("--count-column", metavar="COLUMN", action="append", help="the cars in a row, or none for one; repeat to add")
    add("--planned-column", metavar="COLUMN", help="the time at which it was due, for delays; or none")
    add("--delay-column", metavar="COLUMN", help="how long after that it came, in place of an actual time; or none")
    add("--delay-unit", choices=DELAY_UNITS, help="what a delay given as a plain number means")
    add("--train-column", metavar="COLUMN", help="its train's name or number, for delays; or none")
    add("--sheet", metavar="NAME", action="append", help="the workbook's sheet, by name or position; may repeat")
    add("--encoding", metavar="NAME", help="such as cp1252, shift_jis or gbk, where the file leaves a doubt")
    add("--date-order", choices=DATE_ORDERS, help="how to read a date such as 03/04/2025")
    add("--year", type=int, help="the year of the first day, where the dates have none")
    add("--time-unit", choices=TIME_UNITS, help="what a time given as a plain number means")
    add("--repeated-rows", choices=REPEATED_ROWS, help="whether rows that repeat a train's count are the same cars")
    several = {"type": name_and_values, "action": "append", "default": []}
    add("--where", metavar="COLUMN=V,V", help="keep only matching rows; may repeat", **several)  # type: ignore[arg-type]
    add("--by", metavar="COLUMN", help="a whole yard: one destination for each value of this column")
    add("--group", metavar="NAME=V,V", help="with --by, values that share a train; may repeat", **several)  # type: ignore[arg-type]


def log_options(arguments: argparse.Namespace) -> LogOptions:
    return LogOptions(
        time_column=arguments.time_column,
        day_column=arguments.day_column,
        count_column=arguments.count_column,
        planned_column=arguments.planned_column,
        delay_column=arguments.delay_column,
        delay_unit=arguments.delay_unit,
        train_column=arguments.train_column,
        sheet=arguments.sheet,
        encoding=arguments.encoding,
        date_order=arguments.date_order,
        year=arguments.year,
        time_unit=arguments.time_unit,
        repeated_rows=arguments.repeated_rows,
        where=once_each("--where", arguments.where),
        by=arguments.by,
        groups=once_each("--group", arguments.group),
    )


def name_and_values(text: str) -> tuple[str, list[str]]:
    name, _, listed = text.partition("=")
    values = [value.strip() for row in csv.reader(listed.splitlines(), skipinitialspace=True) for value in row]
    if not name.strip() or not any(values):
        raise argparse.ArgumentTypeError(f"{text!r} needs a name, = and values, such as block=AE,AH")
    return name.strip(), [value for value in values if value]


def once_each(flag: str, pairs: list[tuple[str, list[str]]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, values in pairs:
        if name in found:
            raise InputError(f"{flag} names {name} twice: list all its values once, as {name}=V,V.")
        found[name] = values
    return found
