"""`--replay LOG` and the flags that go with it, as `solve` and `simulate` share them."""

import argparse
from typing import Any

from models.cli.log_flags import add_log_flags, log_options


def add_replay_flags(parser: argparse.ArgumentParser, group: "argparse._ActionsContainer", purpose: str) -> None:
    """`--replay` itself goes in `group`."""
    group.add_argument("--replay", nargs="+", action="extend", metavar="LOG", help=f"{purpose}, in one file or several")
    parser.add_argument("--weekdays", metavar="DAYS", help="replay these weekdays only, such as mon-fri")
    add_log_flags(parser)


def replay_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, as the API takes them."""
    given = {"replay": arguments.replay, "weekdays": arguments.weekdays, **vars(log_options(arguments))}
    return {name: value for name, value in given.items() if value not in (None, {})}
