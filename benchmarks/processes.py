"""Whole-process time and memory. The unit is one start-up, measured beside each job. Needs Linux or macOS."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.cases import EXAMPLES, REAL_YARDS, ROOT, SPEED, Job

START_UP = ("-c", "import pyomo.environ, scipy.optimize, highspy")
_REPEATS = 3
_LONG_SECONDS = 6  # a job this long is run once


def start_up_seconds() -> float:
    return _run(START_UP)[0]


def speed_rows() -> Iterator[list[str]]:
    return _rows(SPEED)


def real_yard_rows() -> Iterator[list[str]]:
    return _rows(REAL_YARDS)


def example_rows() -> Iterator[list[str]]:
    return _rows(EXAMPLES)


def _rows(jobs: Sequence[Job]) -> Iterator[list[str]]:
    yield ["Job", "Seconds", "Start-ups", "Target", "MB", "Result", "Met"]
    for job in jobs:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "yard.json")
            units: list[float] = []
            runs: list[tuple[float, float, str]] = []
            for _ in range(_REPEATS):
                units.append(start_up_seconds())
                if not runs or runs[0][0] < _LONG_SECONDS:
                    runs.append(_run_job(job, path))
        seconds, megabytes = median(run[0] for run in runs), max(run[1] for run in runs)
        answer, start_ups = json.loads(runs[0][2]), seconds / median(units)
        result, gap = _result(answer)
        misses = {
            "time": start_ups > job.start_ups,
            "memory": job.megabytes is not None and megabytes > job.megabytes,
            "gap": gap > (job.gap or 0),
        }
        missed = ", ".join(name for name, is_missed in misses.items() if is_missed)
        yield [
            job.name,
            f"{seconds:.1f}",
            f"{start_ups:.2f}",
            f"{job.start_ups:g}" if job.start_ups < inf else "-",
            f"{megabytes:,.0f}",
            result,
            f"no: {missed}" if missed else "yes",
        ]


def _result(answer: dict[str, Any]) -> tuple[str, float]:
    """In words, and the gap that the search left. A `sampled` plan is proven on its own days, so it leaves none."""
    if "suggestions" in answer:
        return f"{len(answer['suggestions'])} suggestions", 0
    exact = (answer.get("plans") or answer["results"])["exact"]
    if exact["status"] == "optimal":
        return "proven", 0
    if exact["gap"] is None:
        return f"{exact['status']}, no bound", inf
    if exact["status"] == "sampled":
        return f"sampled, gap {exact['gap']:.1%}", 0
    return f"gap {exact['gap']:.1%}", exact["gap"]


def _run_job(job: Job, path: Path) -> tuple[float, float, str]:
    made = (0.0, 0.0, "")
    if isinstance(job.yard, dict):
        path.write_text(json.dumps(job.yard), encoding="utf-8")
    else:
        made = _run(("-m", "models.convert", *job.yard, "--out", str(path)))
    seconds, megabytes, output = _run(("-m", f"models.{job.command}", str(path), "--json", *job.flags))
    return made[0] + seconds, max(made[1], megabytes), output


def _run(arguments: Sequence[str]) -> tuple[float, float, str]:
    """Seconds, peak megabytes and standard output."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(arguments)} failed")
    return time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output
