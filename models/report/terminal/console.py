"""The terminal: tables and prose on standard output, warnings and progress on standard error."""

import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from models.report.blocks import Block, TextTable
from models.report.terminal.encoding import encodable
from models.report.text import one_line
from models.yard.errors import Notice

_WIDEST = 100
QUIET_SECONDS = 2.0  # a run shorter than this shows no progress
_PIPED_PROGRESS_SECONDS = 5.0


def new_console(*, stderr: bool = False) -> Console:
    """Markup is off, so that a name such as `[bold]` stays text."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    console.width = min(console.width, _WIDEST)
    return console


def say(console: Console, text: str = "", style: str = "") -> None:
    """Print a paragraph, wrapped at words, with no trailing spaces."""
    for line in Text(_shown(console, text), style=style).wrap(console, console.width) or [Text()]:
        line.rstrip()
        console.print(line)


def show_table(
    console: Console, title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)
) -> None:
    """`left` lists the columns of words; the rest are numbers and align right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    cells = [[_shown(console, cell) for cell in row] for row in rows]
    headers = ["\n".join(_shown(console, line) for line in header.split("\n")) for header in headers]
    for index, header in enumerate(_stacked(headers, cells, console.width)):
        table.add_column(Text(header), justify="left" if index in left else "right", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    console.print()
    say(console, title, "bold")
    console.print(table)


def show_blocks(console: Console, blocks: Iterable[Block]) -> None:
    """Tables and paragraphs. Charts are for the page."""
    for block in blocks:
        if isinstance(block, TextTable):
            show_table(console, block.title, block.headers, block.rows, block.left)
            if block.note:
                say(console, block.note)
        elif isinstance(block, str):
            say(console)
            say(console, block)


def _shown(console: Console, text: str) -> str:
    """Escapes are made before the layout, so that it has their true width."""
    return encodable(one_line(text), console.encoding)


def _stacked(headers: Sequence[str], rows: Sequence[Sequence[str]], room: int) -> list[str]:
    """The headers on as few lines as let the table fit, so that Rich need not break a number."""
    needs = [
        max((cell_len(row[index]) for row in rows if index < len(row)), default=0) for index in range(len(headers))
    ]
    for most in range(max(1, *map(len, headers)), 0, -1):
        lines = [
            header.split("\n") if "\n" in header else textwrap.wrap(header, max(most, need), break_long_words=False)
            for header, need in zip(headers, needs, strict=True)
        ]
        if sum(max([need, *map(cell_len, own)]) + 2 for own, need in zip(lines, needs, strict=True)) - 2 <= room:
            break
    return ["\n".join(own) for own in lines]


def show_warnings(notices: Iterable[Notice]) -> None:
    console = new_console(stderr=True)
    for notice in notices:
        say(console, f"warning: {notice.message}", "yellow")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a listener that keeps one line up to date on a terminal, and writes an occasional one to a pipe."""
    console = new_console(stderr=True)
    # No refresh thread: Pyomo redirects the standard streams while HiGHS runs.
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False)
    started = time.monotonic()
    due = started + QUIET_SECONDS

    def listen(text: str) -> None:
        nonlocal due
        now = time.monotonic()
        if now < due:
            return
        line = Text(one_line(f"[{now - started:.0f} s] {text}"), style="dim")
        if console.is_terminal:
            live.start()
            live.update(line, refresh=True)
        else:
            console.print(line, soft_wrap=True)
        due = now + (0.1 if console.is_terminal else _PIPED_PROGRESS_SECONDS)

    try:
        yield listen
    finally:
        live.stop()
