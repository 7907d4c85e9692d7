"""`--shared`, for the commands that write a whole yard."""

import argparse

from models.cli.command import comma_list


def add_shared(group: "argparse._ActionsContainer", when: str = "") -> None:
    group.add_argument(
        "--shared",
        type=_resource,
        action="append",
        metavar="NAME=COUNT,MIN",
        help=f"{when}a resource of COUNT units, one held for MIN minutes by each departure; may repeat",
    )


def _resource(text: str) -> dict[str, str]:
    name, _, numbers = text.partition("=")
    if len(values := comma_list(numbers)) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} needs a name, a count and minutes, such as line=1,10")
    return {"name": name.strip(), "count": values[0], "minutes": values[1]}
