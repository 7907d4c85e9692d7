"""`daiya convert`: a yard file from a train plan."""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from models.cli import command
from models.cli.log_flags import name_and_values, once_each
from models.cli.shared_flag import add_shared
from models.readers.logs.options import DELAY_UNITS
from models.readers.plans.options import DECIMAL_MARKS, ROLES, TIME_UNITS
from models.readers.tables.options import DATE_ORDERS, REPEATED_ROWS

_OF_CARS = {
    "length": ("--car-length", "a car's length, in the unit of the outbound table's limit"),
    "weight": ("--car-weight", "a car's weight, likewise"),
    "worth": ("--car-worth", "how many times each hour of a car counts"),
}
_NOT_PASSED_ON = ("json", "out", "inbound", "outbound", *_OF_CARS)
_PAIRS = {
    "inbound_columns": "--inbound-column",
    "outbound_columns": "--outbound-column",
    "onward_columns": "--onward-column",
    "same_blocks": "--same-block",
    "where": "--where",
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("convert", "Turn the tables of a train plan into a yard file that solve accepts.")
    add = parser.add_argument
    add("inbound", metavar="INBOUND", type=Path, help="CSV or a workbook: each train's time, and its cars by block")
    add(
        "outbound",
        metavar="OUTBOUND",
        type=Path,
        nargs="?",
        help="each train's time and blocks, unless INBOUND has both",
    )
    add("--capacity", metavar="K", help="cars per train, where the outbound table gives none")
    add("--empty-slot", required=True, metavar="A", help="the worth of an empty slot, in car-hours")
    add(
        "--delays",
        type=Path,
        action="append",
        metavar="LOG",
        help="inbound trains' planned and actual times; may repeat",
    )
    add("--onward", type=Path, metavar="TABLE", help="what each outbound train's cars meet at the next yard")
    add("--out", type=Path, metavar="YARD", help="write the yard file here")
    _add_yard_keys(parser)
    _add_reading_flags(parser)
    return command.run(parser, _convert, argv)


def _add_yard_keys(parser: argparse.ArgumentParser) -> None:
    passed_on = parser.add_argument_group("passed on to the yard file")
    add = passed_on.add_argument
    add("--name", help="its title (default: from the inbound file's name)")
    add(
        "--processing",
        dest="processing_minutes",
        type=command.comma_list,
        metavar="MIN[,MIN]",
        help="from a car's arrival, or the hump, to its readiness; several are equally likely",
    )
    add(
        "--hump",
        type=command.comma_list,
        metavar="RATE[,GAP[,INSPECTION]]",
        help="cars a minute, the minutes between two trains, and those before a train may be humped",
    )
    for figure, (flag, about) in _OF_CARS.items():
        add(flag, dest=figure, action="append", default=[], metavar="[BLOCK=]N", help=f"{about}; may repeat")
    add("--grid", dest="grid_minutes", metavar="MIN", help="the step between candidate departure times")
    add(
        "--min-headway", dest="min_headway_minutes", metavar="MIN", help="the least time between a destination's trains"
    )
    add("--dispersion", metavar="D", help="the variance of a train's cars over their mean (default: 1, Poisson)")
    add_shared(passed_on)


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    about = "A COLUMN is a heading, a position counted from 1, or none. Flags with = may repeat."
    add = parser.add_argument_group("reading the tables", about).add_argument
    for side, roles in ROLES.items():
        add(f"--{side}-sheet", metavar="NAME", help=f"the workbook's sheet for the {side} table")
        _add_pairs(add, f"{side}_columns", "ROLE=COLUMN", f"ROLE is one of {', '.join(roles)}")
    _add_pairs(add, "same_blocks", "BLOCK=NAME,NAME", "other names that the tables give a block")
    add("--encoding", metavar="NAME", help="such as cp1252, shift_jis or gbk, where a file leaves a doubt")
    add("--time-unit", choices=TIME_UNITS, help="what a time given as a plain number means")
    add("--decimal-mark", choices=DECIMAL_MARKS, help="with point, 1,250 is over a thousand")
    add("--repeated-rows", choices=REPEATED_ROWS, help="whether rows that repeat a train's count are the same cars")

    add = parser.add_argument_group("reading the log of --delays").add_argument
    for name, what in (("time", "actual time"), ("planned", "planned time"), ("train", "train"), ("day", "date")):
        add(f"--{name}-column", metavar="COLUMN", help=f"each run's {what}")
    add("--delay-column", metavar="COLUMN", help="each run's delay, in place of its actual time; or none")
    add("--delay-unit", choices=DELAY_UNITS, help="what a delay given as a plain number means")
    add("--count-column", metavar="COLUMN", help="the cars in each row; or none")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--date-order", choices=DATE_ORDERS, help="how to read a date such as 03/04/2025")
    _add_pairs(add, "where", "COLUMN=V,V", "keep only matching rows")


def _add_pairs(add: Callable[..., object], name: str, form: str, about: str) -> None:
    add(_PAIRS[name], dest=name, type=name_and_values, action="append", default=[], metavar=form, help=about)


def _block_types(arguments: argparse.Namespace) -> dict[str, dict[str, str]]:
    types: dict[str, dict[str, str]] = {}
    for figure in _OF_CARS:
        for block, _, number in (text.rpartition("=") for text in getattr(arguments, figure)):
            types.setdefault(block.strip() or "*", {})[figure] = number
    return types


def _convert(arguments: argparse.Namespace) -> int:
    from models.api.convert import convert_yard
    from models.report.export.files import check_file
    from models.report.export.replacing import replace_text
    from models.report.export.yard_text import yard_text
    from models.report.terminal.console import new_console, show_warnings
    from models.report.terminal.conversion import show_conversion

    inputs = [
        path for path in (arguments.inbound, arguments.outbound, arguments.onward, *(arguments.delays or ())) if path
    ]
    if arguments.out:
        check_file(arguments.out, inputs)
    keywords = {name: value for name, value in vars(arguments).items() if name not in _NOT_PASSED_ON}
    keywords |= {name: once_each(flag, keywords[name]) for name, flag in _PAIRS.items()}
    conversion = convert_yard(
        arguments.inbound, arguments.outbound, block_types=_block_types(arguments) or None, **keywords
    )
    if arguments.out:
        replaced = replace_text(arguments.out, yard_text(conversion.document), inputs)
        conversion = replace(conversion, notices=(*conversion.notices, *replaced))
    if arguments.json:
        command.print_json(conversion.to_dict())
    else:
        show_conversion(new_console(), conversion, arguments.out)
    show_warnings(conversion.notices)
    return 0


if __name__ == "__main__":
    sys.exit(main())
