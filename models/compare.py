"""Two plans side by side: what differs in the inputs, the losses, the waits and the timetables."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from models.cli import command, yard_flags


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("compare", __doc__)
    add = parser.add_argument
    add("first", type=Path, metavar="A", help="a saved result.json for its plan, or a yard file for its timetable")
    add(
        "second", type=Path, nargs="?", metavar="B", help="another, and --set then changes both (default: A with --set)"
    )
    yard_flags.add_set(parser)
    add("--solve", action="store_true", help="find each one's best timetable, as for a yard file that has none")
    command.add_time_limit(parser)
    return command.run(parser, _compare, argv)


def _compare(arguments: argparse.Namespace) -> int:
    overrides = yard_flags.overrides(arguments)

    from models.api.compare import compare_yards
    from models.report.terminal.comparison import show_comparison
    from models.report.terminal.console import progress, show_warnings

    # The same file twice, changed alike, could show nothing.
    second = None if arguments.second == arguments.first and overrides else arguments.second
    with progress() as listener:
        comparison = compare_yards(
            arguments.first,
            second,
            overrides=overrides,
            solve=arguments.solve,
            time_limit=arguments.time_limit,
            progress=listener,
        )
    if arguments.json:
        command.print_json(comparison.to_dict())
    else:
        show_comparison(comparison)
    show_warnings(comparison.warnings)
    return command.INTERRUPTED if comparison.interrupted else 0


if __name__ == "__main__":
    sys.exit(main())
