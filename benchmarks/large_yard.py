"""A week at the size limits: the time limit, the report and Ctrl-C, each as a whole process. Needs Linux or macOS."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.cases import FIVE_MOVES, ROOT, large_week
from benchmarks.processes import start_up_seconds

_TIME_LIMIT, _OVERRUN = 60, 1.25
_REPORT_START_UPS, _MEGABYTES, _CTRL_C_SECONDS = 20, 1_500, 3


@dataclass(frozen=True)
class Run:
    before: float
    after: float
    """Seconds from the start to the cue, and from then to the end."""
    megabytes: float
    answer: dict[str, Any]

    @property
    def result(self) -> str:
        plan = self.answer["plans"]["exact"]
        gap = "no bound" if plan["gap"] is None else f"gap {plan['gap']:.1%}"
        return f"{len(plan['changes'])} moves, {plan['status']}, {gap}"


def rows() -> Iterator[list[str]]:
    yield ["Job", "Seconds", "Target", "MB", "Result", "Met"]
    start_up = median(start_up_seconds() for _ in range(3))
    with tempfile.TemporaryDirectory() as folder:
        large, smaller = Path(folder, "large.json"), Path(folder, "smaller.json")
        large.write_text(json.dumps(large_week()), encoding="utf-8")
        smaller.write_text(json.dumps(large_week(40)), encoding="utf-8")

        run = _run([str(large), *FIVE_MOVES, "--out", str(Path(folder, "out"))], cue="Writing the report")
        plan = run.answer["plans"]["exact"]
        is_answered = len(plan["changes"]) == 5 and plan["bound"] is not None
        yield _row("200 destinations, five moves", run.before, _TIME_LIMIT * _OVERRUN, run, is_answered)
        yield _row("Its report", run.after, _REPORT_START_UPS * start_up, run)
        run = _run([str(smaller)], cue="punctual", interrupts=True)
        yield _row("Ctrl-C, once 40 destinations all have new times", run.after, _CTRL_C_SECONDS, run)


def _row(name: str, seconds: float, target: float, run: Run, is_answered: bool = True) -> list[str]:
    misses = {"time": seconds > target, "memory": run.megabytes > _MEGABYTES, "answer": not is_answered}
    missed = ", ".join(miss for miss, is_missed in misses.items() if is_missed)
    met = f"no: {missed}" if missed else "yes"
    return [name, f"{seconds:.1f}", f"{target:.0f}", f"{run.megabytes:,.0f}", run.result, met]


def _run(arguments: Sequence[str], cue: str, interrupts: bool = False) -> Run:
    """The cue is the first line of progress that holds these words."""
    command = [sys.executable, "-m", "models.solve", "--json", *arguments]
    started, cued = time.perf_counter(), None
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(command, cwd=ROOT, stdout=output, stderr=subprocess.PIPE, text=True) as process:
            assert process.stderr is not None
            for line in process.stderr:
                if cued is None and cue in line:
                    cued = time.perf_counter()
                    if interrupts:
                        process.send_signal(signal.SIGINT)
            usage = os.wait4(process.pid, 0)[2]
        ended = time.perf_counter()
        if cued is None:
            raise RuntimeError(f"{' '.join(command)} never said {cue!r}")
        output.seek(0)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return Run(cued - started, ended - cued, megabytes, json.load(output))
