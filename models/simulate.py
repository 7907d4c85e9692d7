"""`daiya simulate`: run timetables on random or recorded cars."""

import argparse
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from models import command
from models.files.logs import LogOptions, read_log
from models.log_flags import add_log_flags, log_options
from models.yard.errors import InputError, Notice

if TYPE_CHECKING:
    from models.simulation.replay import Record


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("simulate", "Run timetables car by car, and print what happens beside the prediction.")
    parser.add_argument("yard", metavar="YARD", help="the yard file")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--days", type=int, metavar="N", help="random days to run (default: as the intervals need)")
    source.add_argument("--replay", metavar="LOG", help="run the cars of this arrival log in place of random ones")
    parser.add_argument("--weekdays", metavar="DAYS", help="replay these weekdays only, such as mon-fri")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="fixes the random cars (default: 0)")
    parser.add_argument(
        "--method",
        type=command.comma_list,
        action="extend",
        metavar="A,B",
        help="the timetables to run, named as in solve (default: exact and, where there is one, current)",
    )
    command.add_time_limit(parser)
    add_log_flags(parser)
    return command.run(parser, _simulate, argv)


def _simulate(arguments: argparse.Namespace) -> int:
    deadline = time.monotonic() + arguments.time_limit
    from models.files.yard_file import load_yard

    yard = load_yard(arguments.yard)
    record, notices = _read_record(arguments)

    from models.planning.checking import simulate_yard
    from models.report.console import new_console, progress, show_warnings
    from models.report.simulation_view import show_evidence

    with progress() as listener:
        evidence = simulate_yard(
            yard,
            days=arguments.days,
            seed=arguments.seed,
            record=record,
            methods=arguments.method,
            time_limit=max(deadline - time.monotonic(), 1e-3),
            progress=listener,
        )
    evidence = replace(evidence, warnings=(*notices, *evidence.warnings))
    if arguments.json:
        command.print_json(evidence.to_dict())
    else:
        show_evidence(new_console(), evidence)
    show_warnings(evidence.warnings)
    return command.INTERRUPTED if evidence.interrupted else 0


def _read_record(arguments: argparse.Namespace) -> tuple["Record | None", tuple[Notice, ...]]:
    """The cars to replay, if any, and the warnings about their log."""
    options = log_options(arguments)
    if arguments.replay is None:
        if options != LogOptions() or arguments.weekdays is not None:
            raise InputError("The flags for reading a log need one to read: add --replay LOG, or remove them.")
        return None, ()
    if options.by or options.groups:
        raise InputError("--by and --group split a log between destinations: choose this one's rows with --where.")

    from models.fitting.coverage import covered_days, parse_weekdays
    from models.simulation.replay import Record

    weekdays = () if arguments.weekdays is None else parse_weekdays(arguments.weekdays)
    log = read_log(arguments.replay, options)
    coverage = covered_days(log, weekdays)
    return Record.of(log, coverage.days), (*log.notices, *coverage.notices)


if __name__ == "__main__":
    sys.exit(main())
