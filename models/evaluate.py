"""The expected loss of a given timetable."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from models import command


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("evaluate", __doc__)
    parser.add_argument("yard", type=Path, metavar="YARD", help="the yard file")
    parser.add_argument(
        "--timetable", type=command.comma_list, metavar="T,T", help="clock times, in place of the file's timetable"
    )
    return command.run(parser, _evaluate, argv)


def _evaluate(arguments: argparse.Namespace) -> int:
    from models.files.yard_file import load_yard

    yard = load_yard(arguments.yard)

    from models import api
    from models.report.showing import show

    show(api.evaluate_yard(yard, arguments.timetable), as_json=arguments.json)
    return 0


if __name__ == "__main__":
    sys.exit(main())
