"""Run the benchmarks and print their tables as Markdown: `python -m benchmarks [PART ...]`."""

import argparse
import os
import platform
from collections.abc import Iterable, Sequence

PARTS = ("speed", "real", "examples", "large", "peers")


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """The first row is the header."""
    print()
    for number, row in enumerate(rows):
        print(f"| {' | '.join(row)} |" + ("\n" + "|---" * len(row) + "|" if number == 0 else ""), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    from benchmarks import processes

    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}")
    if "speed" in parts:
        print_table(processes.speed_rows())
    if "real" in parts:
        print_table(processes.real_yard_rows())
    if "examples" in parts:
        print_table(processes.example_rows())
    if "large" in parts:
        from benchmarks import large_yard

        print_table(large_yard.rows())
    if "peers" in parts:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the commands do
        from benchmarks import peers

        print_table(peers.rows())


if __name__ == "__main__":
    main()
