"""The expected loss of a given timetable."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from models.cli import command, out_flag, yard_flags
from models.yard.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("evaluate", __doc__)
    parser.add_argument("yard", type=Path, metavar="YARD", help=yard_flags.YARD_HELP)
    yard_flags.add_set(parser)
    parser.add_argument(
        "--timetable",
        type=command.comma_list,
        metavar="T,T",
        help="clock times, to price beside the file's timetable; in a week, as mon-fri=T,T,sat=T",
    )
    parser.add_argument("--origin", metavar="T", help="the closing train's time, or auto, in place of the file's")
    out_flag.add_out(parser)
    return command.run(parser, _evaluate, argv)


def _evaluate(arguments: argparse.Namespace) -> int:
    file = yard_flags.read_yard(arguments, origin=arguments.origin)
    if arguments.timetable is not None and "destinations" in file.content:
        raise InputError(
            "--timetable is for one destination, and this yard has several: write "
            "--set destinations.NAME.timetable=T,T here or, to see today's beside it, with `daiya compare`."
        )
    out_flag.check_out(arguments)

    from models.api import solve as api

    solution = api.evaluate_yard(file.yard, arguments.timetable)
    if arguments.timetable is not None:
        from models.api.compare import beside_today

        solution = beside_today(solution, file.content)  # under the file's own origin, which --origin may replace
    return out_flag.deliver(solution, file.notices, arguments, "evaluate", {"timetable": arguments.timetable})


if __name__ == "__main__":
    sys.exit(main())
