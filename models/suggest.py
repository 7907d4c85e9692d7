"""Rank the best single change of each kind to each train: move it, move an inbound train, add a copy, or drop it."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from models.cli import command, out_flag, yard_flags


def main(argv: Sequence[str] | None = None) -> int:
    parser = command.new_parser("suggest", __doc__)
    parser.add_argument("yard", type=Path, metavar="YARD", help=yard_flags.YARD_HELP)
    yard_flags.add_set(parser)
    yard_flags.add_max_shift(parser)
    command.add_time_limit(parser, "everything but writing the report")
    out_flag.add_out(parser, "suggestions.html, suggestions.json and suggestions.xlsx")
    return command.run(parser, _suggest, argv)


def _suggest(arguments: argparse.Namespace) -> int:
    file = yard_flags.read_yard(arguments)
    if arguments.out:
        from models.report.export.folder import check_folder
        from models.report.export.suggestions_folder import FILES

        check_folder(arguments.out, [arguments.yard], FILES)

    from models.api.suggest import suggest_yard
    from models.report.terminal.console import progress, show_warnings
    from models.report.terminal.solution import show_chapters
    from models.report.topics.suggestions import chapters, opening

    with progress() as listener:
        found = suggest_yard(file.yard, time_limit=arguments.time_limit, progress=listener)
    found = replace(found, warnings=(*file.notices, *found.warnings))
    try:
        if arguments.json:
            command.print_json(found.to_dict())
        else:
            show_chapters(found.today, opening(found), chapters(found), in_full=arguments.full)
        show_warnings(found.warnings)
    finally:
        if arguments.out:
            from models.report.export.suggestions_folder import write_suggestions

            page = write_suggestions(found, arguments.out, {"time_limit": arguments.time_limit}, [arguments.yard])
            command.tell(f"Open {page}. Beside it are suggestions.json and suggestions.xlsx.")
    return command.INTERRUPTED if found.interrupted else 0


if __name__ == "__main__":
    sys.exit(main())
