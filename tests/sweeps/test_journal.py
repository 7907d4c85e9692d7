"""A sweep resumes from its journal, and reuses only what is whole and still applies."""

import pytest

from models.sweeps import journal as journal_module
from models.sweeps.combinations import Combinations
from models.sweeps.journal import Journal
from models.sweeps.outcome import Outcome
from models.sweeps.runner import run_sweep
from solvers.budget import Budget

YARD = {"capacity": 10, "arrivals": {"rates": [1]}, "costs": {"empty_slot": 2}}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new" / "journal.jsonl"


def sweep(path, capacities=(1, 2, 3), yard=YARD, time_limit=60, endings=None):
    """The sweep, and the capacities that it had to solve. `endings` replaces the outcome for some of them."""
    solved = []

    def runner(tasks, budget):
        for name, task in reversed(tasks.items()):
            solved.insert(0, capacity := task["capacity"])
            yield name, (endings or {}).get(capacity, Outcome({"room": 3 * capacity}))

    combinations = Combinations(yard, {"capacity": capacities})
    return run_sweep("yard", combinations, {"time_limit": time_limit}, runner, Journal(path), Budget()), solved


def test_only_new_combinations_are_solved(path):
    sweep(path)
    again, solved = sweep(path, (4, 3, 1))
    assert (solved, again.reused) == ([4], 2)
    assert again.to_dict()["runs"] == [{"inputs": {"capacity": k}, "room": 3 * k} for k in (4, 3, 1)]


def test_another_yard_flag_or_release_reuses_nothing(path, monkeypatch):
    sweep(path)
    assert sweep(path, yard=YARD | {"trains": 4})[1] == [1, 2, 3]
    assert sweep(path, time_limit=5)[1] == [1, 2, 3]
    assert sweep(path)[1] == []
    monkeypatch.setattr(journal_module, "__version__", "99")
    assert sweep(path)[1] == [1, 2, 3]


def test_runs_that_failed_or_were_cut_short_are_tried_again(path):
    first, _ = sweep(path, endings={1: None, 3: Outcome.failure(MemoryError())})
    assert first.interrupted
    assert [set(run) for run in first.to_dict()["runs"]] == [{"inputs", "room"}, {"inputs", "error"}]
    assert sweep(path)[1] == [1, 3]


@pytest.mark.parametrize(
    ("damage", "lost"),
    [
        (lambda text: text[:-20], [1]),
        (lambda text: text.replace(b'"room": 6', b'"room": 7'), [2]),
        (lambda text: b'[1]\n\n{"run": []}\n\xff\x00\n' + text + b"\x00\x00", []),
    ],
    ids=["half-written", "altered", "rubbish"],
)
def test_a_damaged_line_costs_only_its_own_run(path, damage, lost):
    sweep(path)
    path.write_bytes(damage(path.read_bytes()))
    assert sweep(path, (1, 2, 3, 4))[1] == [*lost, 4]
    assert sweep(path, (1, 2, 3, 4))[1] == []
