"""Find the best timetable for a yard, and show what each approximation would cost."""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from models.cli import command, out_flag, yard_flags
from models.cli.replay_flags import add_replay_flags, replay_keywords
from models.yard.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("solve", __doc__)
    parser.add_argument("yard", nargs="?", type=Path, metavar="YARD", help=yard_flags.YARD_HELP)
    yard_flags.add_set(parser)
    parser.add_argument(
        "--method",
        type=command.comma_list,
        action="extend",
        metavar="A,B",
        help="any of exact, refined, normal, mean, punctual, equal_interval, equal_load, daily, current "
        "(default: all that apply)",
    )
    parser.add_argument("--grid", type=command.positive, metavar="MIN", help="the grid's step, in place of the file's")
    parser.add_argument("--moves", type=yard_flags.whole_number, metavar="N", help="move at most N of today's trains")
    yard_flags.add_max_shift(parser)
    command.add_time_limit(parser, "everything but writing the report")
    out_flag.add_out(parser)
    parser.add_argument("--export-model", type=Path, metavar="FILE", help="write the MILP, as .lp or .mps")
    parser.add_argument(
        "--margin",
        type=float,
        metavar="LOSS",
        help="one day's model holds every timetable within so many car-hours of the best (default: 0.5%% of it)",
    )
    add_replay_flags(parser, parser, "find the best timetable for the very cars of this arrival log")
    return command.run(parser, _solve, argv)


def _solve(arguments: argparse.Namespace) -> int:
    deadline = time.monotonic() + arguments.time_limit
    if arguments.margin is not None and not arguments.export_model:
        raise InputError("--margin is for the exported model: add --export-model FILE, or remove it.")
    if arguments.replay and arguments.export_model:
        raise InputError("--export-model writes the model of the yard's own arrivals, not of --replay: remove one.")
    file = yard_flags.read_yard(arguments, grid_minutes=arguments.grid)
    yard, replay = file.yard, replay_keywords(arguments)
    out_flag.check_out(arguments)

    from models.api import solve as api
    from models.report.terminal.console import progress

    def seconds_left() -> float:
        return max(deadline - time.monotonic(), 1e-3)

    if arguments.export_model:
        from models.api.open_models.model_file import check_model_path, write_model

        check_model_path(arguments.export_model, [arguments.yard])
        model = api.build_model(yard, margin=arguments.margin, time_limit=seconds_left() * 0.4)
        if not write_model(model, arguments.export_model, seconds_left() * 0.5):
            command.tell("Warning: the exported model's optimum is only a lower bound. Raise --time-limit.")
    with progress() as listener:
        solution = api.solve_yard(
            yard, methods=arguments.method, time_limit=seconds_left(), progress=listener, **replay
        )
    flags = {"method": arguments.method, "grid": arguments.grid, "time_limit": arguments.time_limit, **replay}
    return out_flag.deliver(solution, file.notices, arguments, "solve", flags)


if __name__ == "__main__":
    sys.exit(main())
