"""`daiya simulate`: run timetables on random or recorded cars."""

import argparse
import sys
import time
from collections.abc import Sequence
from dataclasses import replace

from models.cli import command, yard_flags
from models.cli.replay_flags import add_replay_flags, replay_keywords


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("simulate", "Run timetables car by car, and print what happens beside the prediction.")
    parser.add_argument("yard", nargs="?", metavar="YARD", help=yard_flags.YARD_HELP)
    yard_flags.add_set(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--days", type=int, metavar="N", help="random days to run (default: as the intervals need)")
    add_replay_flags(parser, source, "in place of random cars, run those of this arrival log")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="fixes the random cars (default: 0)")
    parser.add_argument(
        "--method",
        type=command.comma_list,
        action="extend",
        metavar="A,B",
        help="the timetables to run, named as in solve (default: exact and, where there is one, current)",
    )
    command.add_time_limit(parser)
    return command.run(parser, _simulate, argv)


def _simulate(arguments: argparse.Namespace) -> int:
    deadline = time.monotonic() + arguments.time_limit
    file = yard_flags.read_yard(arguments)

    from models.api.simulate import simulate_yard
    from models.report.terminal.console import new_console, progress, show_warnings
    from models.report.terminal.simulation import show_evidence

    with progress() as listener:
        evidence = simulate_yard(
            file.yard,
            days=arguments.days,
            seed=arguments.seed,
            methods=arguments.method,
            time_limit=max(deadline - time.monotonic(), 1e-3),
            progress=listener,
            **replay_keywords(arguments),
        )
    evidence = replace(evidence, warnings=(*file.notices, *evidence.warnings))
    if arguments.json:
        command.print_json(evidence.to_dict())
    else:
        show_evidence(new_console(), evidence)
    show_warnings(evidence.warnings)
    return command.INTERRUPTED if evidence.interrupted else 0


if __name__ == "__main__":
    sys.exit(main())
