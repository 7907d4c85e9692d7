"""Solve a yard over ranges of inputs, and show what each method costs in each."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from models.cli import command, yard_flags


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("sweep", __doc__)
    parser.add_argument("yard", type=Path, metavar="YARD", help=yard_flags.YARD_HELP)
    yard_flags.add_set(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=V,V",
        help="a dotted key of the yard file, such as costs.empty_slot=1,5,9, or load=0.8,1 to scale all arrivals; "
        "repeat it to try every combination",
    )
    parser.add_argument(
        "--method", type=command.comma_list, action="extend", metavar="A,B", help="as for solve (default: all)"
    )
    command.add_time_limit(parser, "each run")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write JSON, CSV and plots there, and resume from what is there"
    )
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument("--jobs", type=int, metavar="N", help="worker processes (default: one a usable core)")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    return command.run(parser, _sweep, argv)


def _sweep(arguments: argparse.Namespace) -> int:
    from models.yard.editing.values import parse_vary

    vary, folder, inputs = parse_vary(arguments.vary), arguments.out, [arguments.yard]

    from models.api.sweep import sweep_yard
    from models.report.export.sweep_folder import JOURNAL, check_folder, write_sweep
    from models.report.terminal.console import new_console, progress, say, show_warnings
    from models.report.terminal.sweep import show_sweep, sweep_notices

    if folder:
        check_folder(folder, inputs)
    with progress() as listener:
        sweep = sweep_yard(
            arguments.yard,
            vary,
            overrides=yard_flags.overrides(arguments),
            methods=arguments.method,
            time_limit=arguments.time_limit,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            journal=folder and folder / JOURNAL,
            progress=listener,
        )
    try:
        if arguments.json:
            command.print_json(sweep.to_dict())
        else:
            show_sweep(new_console(), sweep)
        sys.stdout.flush()
        show_warnings(sweep_notices(sweep))
    finally:  # the files are wanted even after Ctrl-C
        if folder:
            say(new_console(stderr=True), f"Wrote {', '.join(write_sweep(folder, sweep, inputs))} in {folder}.")
    if sweep.interrupted:
        advice = "The same command resumes it." if folder else "With --out DIR, a sweep can resume."
        say(new_console(stderr=True), f"Interrupted. {advice}")
        return command.INTERRUPTED
    return min(run.outcome.exit_status for run in sweep.runs)


if __name__ == "__main__":
    sys.exit(main())
