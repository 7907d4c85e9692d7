"""A sweep in the terminal: one row a run, in a few narrow tables."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rich.cells import cell_len
from rich.console import Console

from models.loss.approximations import CLAIMS
from models.loss.intervals import half_width
from models.report.blocks import TextTable
from models.report.terminal.console import say, show_table
from models.report.text import count, figure, percent
from models.results.result import METHODS
from models.sweeps.result import Run, Sweep
from models.yard.editing.values import value_text
from models.yard.errors import Notice

_LONGEST_VALUE = 24
_COLUMN_GAP = 2
_MEASURES: dict[str, tuple[str, Callable[[float | None], str]]] = {
    "mean_dwell_hours": ("Dwell, h", partial(figure, digits=2)),
    "on_target_share": ("On\ntarget", percent),
    "connection_share": ("Make their\nconnection", percent),
    "mean_cars": ("Cars in\nthe yard", partial(figure, digits=0)),
    "hump_busy_share": ("Hump\nbusy", percent),
    "hump_queue_minutes": ("Hump queue,\nminutes", figure),
}


def show_sweep(console: Console, sweep: Sweep) -> None:
    say(console, sweep.name, "bold")
    say(console, _summary(sweep))
    tables = list(_figure_tables(sweep))
    inputs = [[shortened(value_text(value)) for value in run.inputs.values()] for run in sweep.runs]
    labels = TextTable("Runs", [key.replace(".", ".\n") for key in sweep.vary], inputs, range(len(sweep.vary)))
    listed = 1  # how many of the first tables list the failed runs too
    if any(_width(labels) + _width(table) > console.width for table in tables):
        # There is no room to repeat the inputs, so they are given once and the runs go by number.
        numbers = TextTable("", ["Run"], [[str(number + 1)] for number in range(len(sweep.runs))])
        if _width(numbers) + _width(labels) + _width(tables[0]) > console.width:
            tables, listed = [labels, *tables], 2
        else:
            tables[0] = _beside(labels, tables[0])
        labels = numbers
    for index, table in enumerate(_beside(labels, table) for table in tables):
        rows = [row for row, run in zip(table.rows, sweep.runs, strict=True) if run.outcome.solution or index < listed]
        show_table(console, table.title, table.headers, rows, table.left)
        if table.note:
            say(console, table.note)


def sweep_notices(sweep: Sweep) -> Iterator[Notice]:
    """The sweep's own warnings, each failure, and one example of each kind of warning from the runs."""
    yield from sweep.warnings
    kinds: dict[str, dict[int, str]] = {}
    failures: dict[str, list[Run]] = {}
    for index, run in enumerate(sweep.runs):
        if run.outcome.error:
            failures.setdefault(run.outcome.error, []).append(run)
        for solution in (run.outcome.solution or {}, *run.destinations.values()):
            for warning in solution.get("warnings", ()):
                kinds.setdefault(warning["code"], {}).setdefault(index, warning["message"])
    for code, messages in kinds.items():
        runs = [sweep.runs[index] for index in messages]
        yield Notice(code, f"{_named(runs)}: {next(iter(messages.values()))}")
    for error, runs in failures.items():
        yield Notice("run_failed", f"{_named(runs)} failed: {error}")


def _named(runs: Sequence[Run]) -> str:
    first = ", ".join(f"{key}={shortened(value_text(value))}" for key, value in runs[0].inputs.items())
    return first if len(runs) == 1 else f"{first} (and {count(len(runs) - 1, 'other run')})"


def _summary(sweep: Sweep) -> str:
    failed = sum(run.outcome.solution is None for run in sweep.runs)
    parts = [f"{len(sweep.runs) - failed:,} solved" + (f" ({sweep.reused:,} from the journal)" if sweep.reused else "")]
    if cut_short := sum(run.is_cut_short for run in sweep.runs):
        parts.append(f"{cut_short:,} of them cut short by the time limit")
    if failed:
        parts.append(f"{failed:,} failed")
    if sweep.interrupted:
        parts.append(f"{sweep.combinations - len(sweep.runs):,} not done when interrupted")
    return f"{count(sweep.combinations, 'combination')}: {', '.join(parts)}"


def methods_in(sweep: Sweep, name: str) -> list[str]:
    """The methods that have this figure in some run."""
    return [method for method in METHODS if any(run.total(method, name) is not None for run in sweep.runs)]


def _figure_tables(sweep: Sweep) -> Iterator[TextTable]:
    if not sweep.runs:
        return
    headers = ["Trains", "Loss", "Unavoidable", "Wait, h", "Method", "Status", "Gap"]
    yield TextTable("Recommended timetables (car-hours)", headers, list(map(_headline, sweep.runs)), (4, 5))
    if sweep.has_service:
        yield from _service_tables(sweep)
    if methods := [method for method in methods_in(sweep, "regret") if method != "exact"]:
        rows = [[_regret(run, method) for method in methods] for run in sweep.runs]
        cells = [cell for row in rows for cell in row]
        notes = {
            "* Breaks the limits.": any(cell.startswith("*") for cell in cells),
            "A timetable that is off the grid may be below 0.": any("-" in cell[:-1] for cell in cells),
        }
        note = " ".join(text for text, applies in notes.items() if applies)
        headers = [method.replace("_", "_\n") for method in methods]
        yield TextTable("Regret: true loss above the exact timetable's", headers, rows, (), note)
    if methods := [method for method in methods_in(sweep, "objective") if method in CLAIMS]:
        rows = [[percent(run.claim_error_share(method), 2) for method in methods] for run in sweep.runs]
        yield TextTable("Error of the claimed loss: below 0 is too hopeful", methods, rows, ())
    if sweep.varies_grid and (methods := [m for m in methods_in(sweep, "loss") if m in ("exact", "refined")]):
        excesses = zip(*map(sweep.above_best, methods), strict=True)
        rows = [[figure(excess, 3) for excess in row] for row in excesses]
        yield TextTable("Convergence: car-hours above the best timetable from any grid", methods, rows, ())


def _service_tables(sweep: Sweep) -> Iterator[TextTable]:
    """The recommended plans' and, where those differ, today's."""
    plans = {"The recommended plans": [run.service(run.recommended) for run in sweep.runs]}
    if any(run.recommended != "current" and run.total("current", "loss") is not None for run in sweep.runs):
        plans["Today's plan"] = [run.service("current") for run in sweep.runs]
    for title, runs in plans.items():
        shown = [name for name in _MEASURES if any(run[name] is not None for run in runs)]
        rows = [[_MEASURES[name][1](run[name]) for name in shown] for run in runs]
        yield TextTable(f"{title}: service", [_MEASURES[name][0] for name in shown], rows, ())


def _headline(run: Run) -> list[str]:
    if (solution := run.outcome.solution) is None:
        return ["-", "-", "-", "-", "-", "failed", "-"]
    parts = run.destinations.values()
    method, daily = run.recommended, run.daily(run.recommended)
    result = solution if "destinations" in solution else solution["results"][method]
    margin = half_width(result.get("loss_interval"))
    return [
        str(sum(part["trains"] for part in parts)),
        figure(result["loss"], 2) + (f" ± {figure(margin, 2)}" if margin is not None else ""),
        figure(sum(part["unavoidable_loss"] for part in parts), 2),
        figure(daily.mean_wait_hours if daily else None, 2),
        method,
        result["status"],
        percent(result["gap"]),
    ]


def _regret(run: Run, method: str) -> str:
    breaks = any(part["results"].get(method, {}).get("breaks_limits") for part in run.destinations.values())
    return ("*" if breaks else "") + percent(run.regret_share(method), 2)


def _beside(labels: TextTable, table: TextTable) -> TextTable:
    rows = [[*first, *second] for first, second in zip(labels.rows, table.rows, strict=True)]
    left = [*labels.left, *(index + len(labels.headers) for index in table.left)]
    return TextTable(table.title, [*labels.headers, *table.headers], rows, left, table.note)


def _width(table: TextTable) -> int:
    columns = zip(table.headers, *table.rows, strict=True)
    return sum(max(cell_len(line) for cell in column for line in cell.split("\n")) + _COLUMN_GAP for column in columns)


def shortened(text: str) -> str:
    half = _LONGEST_VALUE // 2
    return text if len(text) <= _LONGEST_VALUE else f"{text[: half - 1]}..{text[1 - half :]}"
