"""The library inside another program, which has threads, streams and logging of its own.

The host is a fresh process, so that the first imports race too and a hang can be ended.
"""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from models import solve_yard
from tests.oracles.one_day import Oracle
from tests.oracles.small_yards import TWO_PEAKS
from tests.oracles.whole_yard import least_loss

ONE = {**TWO_PEAKS, "capacity": 6, "trains": 4, "arrivals": {"rates": [0.3, 1.6, 0.5, 1.2]}, "grid_minutes": 120}
EACH = {"capacity": 6, "costs": {"empty_slot": 4}, "trains": 2, "arrivals": {"rates": [0.1, 0.9, 0.2, 0.4]}}
WHOLE = {
    "horizon": "steady",
    "grid_minutes": 240,
    "destinations": [{"name": name, **EACH} for name in "AB"],
    "shared": [{"name": "line", "count": 1, "minutes": 60}],
}
HOST = """
import gc, json, logging, os, signal, sys, time
from concurrent.futures import ThreadPoolExecutor

def state():
    root = logging.getLogger()
    streams = [id(sys.stdout), id(sys.stderr), os.fstat(1).st_ino, os.fstat(2).st_ino]
    silenced = [name for name, logger in root.manager.loggerDict.copy().items() if getattr(logger, "disabled", False)]
    handlers = [id(handler) for handler in root.handlers]
    return str([streams, root.level, handlers, root.manager.disable, silenced, signal.getsignal(signal.SIGINT)])

logging.basicConfig(level=logging.INFO)
states, lines, stand_ins = {state()}, 0, set()
import models

def solve(yard):
    solution = models.solve_yard(yard, methods=["exact"], time_limit=200)
    best = (solution.plans if "destinations" in yard else solution.results)["exact"]
    return best.status, best.loss

with ThreadPoolExecutor(4) as pool:
    solves = [pool.submit(solve, yard) for yard in json.loads(sys.argv[1])]
    while not all(each.done() for each in solves):
        print(lines, flush=True)
        lines += 1
        states.add(state())
        if stats := sys.modules.get("scipy.stats"):
            stand_ins.add(stats.__spec__ is None)
        time.sleep(0.002)
states.add(state())
results = [each.result() for each in solves]
report = {"results": results, "lines": lines, "states": len(states), "stand_in": any(stand_ins)}
print(json.dumps({**report, "collects": gc.isenabled(), "used_highs": "highspy" in sys.modules}))
"""


def run_python(*arguments):
    command = [sys.executable, "-c", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def host():
    done = run_python(HOST, json.dumps([ONE, WHOLE, ONE, WHOLE]))
    *printed, report = done.stdout.splitlines()
    return {**json.loads(report), "printed": printed, "errors": done.stderr}


def test_threads_solve_side_by_side(host):
    oracle = Oracle(ONE)
    best = [min(map(oracle.loss, oracle.timetables(4))), least_loss(WHOLE)]
    assert host["used_highs"]
    assert host["results"] == [["optimal", pytest.approx(loss)] for loss in best * 2]


def test_the_host_prints_meanwhile_and_nothing_else_does(host):
    assert host["lines"] > 0
    assert (host["printed"], host["errors"]) == ([str(line) for line in range(host["lines"])], "")


def test_streams_logging_signals_and_modules_are_left_alone(host):
    assert (host["states"], host["stand_in"], host["collects"]) == (1, False, True)


def test_only_a_command_defers_scipy_stats_and_it_still_works():
    run_python(
        "import sys; from models.cli.start_up import keep_start_up_short; keep_start_up_short()\n"
        "import scipy.fft, solvers.milp.highs\n"
        "assert 'scipy.stats.distributions' not in sys.modules\n"
        "from scipy.stats import norm; import scipy.stats\n"
        "assert norm.cdf(0) == scipy.stats.norm.sf(0) == 0.5"
    )


def test_a_handler_that_was_set_from_c_is_left_in_place(monkeypatch):
    """Python shows such a handler as None, and cannot put it back."""
    replaced, set_handler = [], signal.signal

    def replace(number, handler):
        replaced.append(handler)
        return set_handler(number, None) if handler is None else None

    monkeypatch.setattr(signal, "getsignal", lambda _: None)
    monkeypatch.setattr(signal, "signal", replace)
    assert (solve_yard(ONE, methods=["exact"]).results["exact"].status, replaced) == ("optimal", [])


def test_an_interpreter_that_may_set_no_handler_still_solves(monkeypatch):
    def refuse(*_):
        raise ValueError("signal only works in main thread of the main interpreter")

    monkeypatch.setattr(signal, "signal", refuse)
    assert solve_yard(ONE, methods=["exact"]).results["exact"].status == "optimal"
