"""`daiya fit`: a yard file from an arrival log."""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from models.cli import command
from models.cli.log_flags import add_log_flags, log_options
from models.cli.shared_flag import add_shared
from models.yard.errors import InputError

if TYPE_CHECKING:
    from models.fitting.fit import FitOptions

_PASSED_ON = ("name", "trains_per_week", "grid_minutes", "min_headway_minutes", "origin", "horizon", "shared")


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("fit", "Turn a log of arrivals into a yard file that solve accepts.")
    add = parser.add_argument
    add("log", metavar="LOG", type=Path, nargs="+", help="CSV, text or workbooks, with a row for each car or cut")
    add("--capacity", required=True, metavar="K", help="cars per train")
    add("--empty-slot", required=True, metavar="A", help="the worth of an empty slot, in car-hours")
    add("--out", type=Path, metavar="YARD", help="write the yard file here")
    add("--weekdays", metavar="DAYS", help="fit on these weekdays only, such as mon-fri or sat,sun")
    add("--poisson", action="store_true", help="fit the paper's law: no dispersion and no inbound trains")
    add("--delays", action="store_true", help="keep each recurring inbound train's spread of times")
    add("--until", metavar="DATE", help="leave out the days after this one, such as 2025-03-30")
    add("--skip", type=command.comma_list, action="extend", metavar="DATE,DATE", help="fit without these days")
    add("--last", type=int, metavar="DAYS", help="fit on the latest days only, before any that are held out")
    add("--holdout", type=int, metavar="DAYS", help="fit on the days before the last DAYS, solve, and replay those")
    command.add_time_limit(parser, "solving and replaying under --holdout")
    add_log_flags(parser)
    passed_on = parser.add_argument_group("passed on to the yard file")
    add = passed_on.add_argument
    add("--name", help="its title (default: the log's name)")
    add("--trains", metavar="S", help="departures a day, auto or cheapest; in a week also mon-fri=9/sat=6")
    add("--trains-per-week", metavar="N", help="in a week, so many departures, divided in the best way")
    add("--grid", dest="grid_minutes", metavar="MIN", help="the step between candidate departure times")
    add("--min-headway", dest="min_headway_minutes", metavar="MIN", help="the least time between departures")
    add("--processing", default=0, metavar="MIN", help="from a car's arrival to its readiness")
    add("--origin", metavar="HH:MM", help="the closing train's time")
    add("--timetable", metavar="T,T", help="the times run today; in a week also mon-fri=T,T/sat=T")
    add("--horizon", choices=("day", "steady", "week"), help="one day, the long run, or each group of alike weekdays")
    add("--day-groups", metavar="DAYS/DAYS", help="in a week, the days that share a timetable, such as mon-fri/sat/sun")
    add_shared(passed_on, "with --by, ")
    return command.run(parser, _fit, argv)


def _fit(arguments: argparse.Namespace) -> int:
    from models.api.fit import fit_files
    from models.report.export.files import check_file
    from models.report.export.replacing import replace_text
    from models.report.export.yard_text import yard_text
    from models.report.terminal.console import new_console, progress, show_warnings
    from models.report.terminal.fit import show_fit

    options = _fit_options(arguments)
    if arguments.out:
        check_file(arguments.out, arguments.log)
    with progress() as listener:
        reading = log_options(arguments)
        fit = fit_files(arguments.log, reading, options, arguments.holdout, arguments.time_limit, listener)
    if arguments.out:
        replaced = replace_text(arguments.out, yard_text(fit.yard.to_dict()), arguments.log)
        fit = replace(fit, notices=(*fit.notices, *replaced))
    if arguments.json:
        command.print_json(fit.to_dict())
    else:
        show_fit(console := new_console(), fit, arguments.out)
        if fit.holdout:
            from models.report.terminal.holdout import show_holdout

            show_holdout(console, fit.holdout, fit.days.size)
    show_warnings(fit.notices)
    return command.INTERRUPTED if fit.holdout and fit.holdout.evidence.interrupted else 0


def _fit_options(arguments: argparse.Namespace) -> "FitOptions":
    """Numbers stay as typed, so that the yard file's own checks and messages apply to them."""
    from models.fitting.coverage import parse_weekdays
    from models.fitting.fit import FitOptions

    if arguments.shared and not arguments.by:
        raise InputError("--shared is for a whole yard: add --by COLUMN, or remove it.")
    keys: dict[str, Any] = {key: value for key in _PASSED_ON if (value := getattr(arguments, key)) is not None}
    keys |= _by_days("trains", arguments.trains, str) | _by_days("timetable", arguments.timetable, command.comma_list)
    weekly = [key for key in ("trains", "timetable") if isinstance(keys.get(key), dict)]
    weekly += [key for key in ("trains_per_week", "day_groups") if getattr(arguments, key) is not None]
    if weekly and arguments.horizon != "week":
        raise InputError(f"--{weekly[0].replace('_', '-')} describes a week: add --horizon week, or remove it.")
    if arguments.day_groups is not None:
        keys["horizon"] = {"week": arguments.day_groups.split("/")}
    return FitOptions(
        arguments.capacity,
        arguments.empty_slot,
        poisson=arguments.poisson,
        weekdays=() if arguments.weekdays is None else parse_weekdays(arguments.weekdays),
        last=arguments.last,
        processing_minutes=arguments.processing,
        keys=keys,
        delays=arguments.delays,
        until=arguments.until,
        skip=arguments.skip or (),
    )


def _by_days(key: str, given: str | None, read: Callable[[str], Any]) -> dict[str, Any]:
    """The yard file's key, from a flag given as VALUE or as DAYS=VALUE/DAYS=VALUE."""
    if given is None or "=" not in given:
        return {} if given is None else {key: read(given)}
    parts = [part.rpartition("=") for part in given.split("/")]
    values = {days: read(value) for days, _, value in parts}
    if "" in values or len(values) < len(parts):
        raise InputError(f'--{key} is "{given}": name each group of days once, as in mon-fri=…/sat=….')
    return {key: values}


if __name__ == "__main__":
    sys.exit(main())
