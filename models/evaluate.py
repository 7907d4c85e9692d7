"""The expected loss of a given timetable."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from models.cli import command, out_flag


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("evaluate", __doc__)
    parser.add_argument("yard", type=Path, metavar="YARD", help="the yard file")
    parser.add_argument(
        "--timetable", type=command.comma_list, metavar="T,T", help="clock times, in place of the file's timetable"
    )
    parser.add_argument("--origin", metavar="T", help="the closing train's time, or auto, in place of the file's")
    out_flag.add_out(parser)
    return command.run(parser, _evaluate, argv)


def _evaluate(arguments: argparse.Namespace) -> int:
    from models.readers.yard_file import load_yard
    from models.yard.parsing import revise

    yard = load_yard(arguments.yard)
    if arguments.origin:
        yard = revise(yard, origin=arguments.origin)
    out_flag.check_out(arguments)

    from models.api import solve as api

    solution = api.evaluate_yard(yard, arguments.timetable)
    return out_flag.deliver(solution, arguments, "evaluate", {"timetable": arguments.timetable})


if __name__ == "__main__":
    sys.exit(main())
