"""The `daiya` console command: `daiya NAME …` is `python -m models.NAME …`."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from models.cli import command
from models.version import __version__

COMMANDS = {
    "init": "write a first yard file, or an example",
    "suggest": "the best single change to each train",
    "solve": "find and compare timetables",
    "evaluate": "the expected loss of a given timetable",
    "compare": "two results or yard files, side by side",
    "simulate": "run timetables on random or recorded cars",
    "fit": "a yard file from an arrival log",
    "convert": "a yard file from the tables of a train plan",
    "sweep": "solve over ranges of inputs",
}
_FIRST_STEPS = """

to begin:
  daiya init                          write yard.json, a small yard with notes
  daiya suggest yard.json             rank the best single changes to it
  daiya solve yard.json --out report  find its best timetable; then open report/report.html"""


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if argv and argv[0] in COMMANDS:
        status: int = import_module(f"models.{argv[0]}").main(argv[1:])
        return status
    parser = argparse.ArgumentParser(
        prog="daiya",
        description="When should freight trains leave a marshalling yard?",
        epilog="commands:\n" + "\n".join(f"  {name:10}{job}" for name, job in COMMANDS.items()) + _FIRST_STEPS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"daiya {__version__}")
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help="`daiya COMMAND --help` gives its flags")
    parser.set_defaults(json=False)
    if not argv:
        parser.usage = parser.format_help().removeprefix("usage: ")  # the fault is then shown under all the help
    return command.run(parser, lambda _: 0, argv[:1])  # it gives the help, the version or the fault
