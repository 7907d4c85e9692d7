"""A search that HiGHS will not stop is abandoned. The process must still end cleanly."""

import subprocess
import sys

import pytest

# HiGHS's `run` is made deaf for some seconds after Ctrl-C, as it is inside a long relaxation.
DEAF = """
import sys, time, highspy
from solvers.budget import Budget
from solvers.milp.algebra import Binary, ConcreteModel, Objective, Var
from solvers.milp.highs import run_highs

def job(_=None):
    budget, run = Budget(), highspy.Highs.run

    def deaf(self):
        budget.interrupt.set()
        time.sleep({seconds})
        run(self)
        print("search ended", flush=True)

    highspy.Highs.run = deaf
    model = ConcreteModel()
    model.x = Var(domain=Binary)
    model.total = Objective(expr=model.x)
    run_highs(model, budget)
    print("answered")
    return 3
"""
COMMAND = "from models.cli import command\nsys.exit(command.run(command.new_parser('x', ''), job, []))"


@pytest.mark.parametrize(
    ("seconds", "ending", "lines"), [(2, "sys.exit(job())", ["answered", "search ended"]), (600, COMMAND, ["answered"])]
)
def test_a_program_waits_for_an_abandoned_search_and_a_command_leaves_it(seconds, ending, lines, request):
    script = DEAF.format(seconds=seconds) + ending
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60, cwd=request.config.rootpath
    )
    assert (done.returncode, sorted(done.stdout.splitlines()), done.stderr) == (3, lines, "")
