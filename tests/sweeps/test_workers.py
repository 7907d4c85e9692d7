"""The workers, here and on a Dask cluster: the same answers, and a death takes only its own run."""

import os
import socket
import sys

import pytest

from models.api.solve import solve_yard
from models.api.sweep import sweep_yard
from models.sweeps import cluster
from models.sweeps.local import run_locally
from models.sweeps.outcome import WORKER_DIED, Outcome
from models.yard.errors import InputError
from solvers.budget import Budget

YARD = {
    "capacity": 10,
    "trains": 3,
    "arrivals": {"rates": [0.5, 2, 0.5]},
    "costs": {"empty_slot": 2},
    "grid_minutes": 120,
}


@pytest.fixture
def risky_work():
    """Defined in here so that it travels by value: a worker need not import this file."""

    def work(task):
        if task["number"] == 1:
            os._exit(9)
        return Outcome({"share": 6 / (task["number"] - 3), "threads": os.environ.get("OPENBLAS_NUM_THREADS")})

    return work


@pytest.fixture(scope="module")
def scheduler():
    import dask
    from distributed import LocalCluster

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=60,
        ) as local,
    ):
        yield local.scheduler_address


def check_only_the_guilty_fail(runner, work, **where):
    outcomes = dict(runner(work, {str(number): {"number": number} for number in range(5)}, Budget(), **where))
    assert outcomes.pop("1") == WORKER_DIED
    assert "ZeroDivisionError" in outcomes.pop("3").error
    assert {name: outcome.solution["share"] for name, outcome in outcomes.items()} == {"0": -2, "2": -6, "4": 6}
    return outcomes


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_local_worker_has_one_thread_and_may_die(risky_work, jobs, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    outcomes = check_only_the_guilty_fail(run_locally, risky_work, jobs=jobs)
    assert {outcome.solution["threads"] for outcome in outcomes.values()} == {"1"}


def test_a_cluster_worker_may_die(risky_work, scheduler):
    check_only_the_guilty_fail(cluster.run_on_cluster, risky_work, address=scheduler)


def test_a_cluster_gives_what_solve_gives(scheduler):
    *runs, failed = sweep_yard(YARD, {"trains": [2, 3, 4, 50]}, scheduler=scheduler).to_dict()["runs"]
    assert set(failed) == {"inputs", "error"}
    for run in runs:
        direct = solve_yard(YARD | run["inputs"]).results
        assert {method: (tuple(result["departures"]), result["loss"]) for method, result in run["results"].items()} == {
            method: (result.departures, pytest.approx(result.loss, rel=1e-12)) for method, result in direct.items()
        }


def test_a_whole_yard_has_a_row_for_each_destination(scheduler):
    def whole(minutes):
        shared = [{"name": "line", "count": 1, "minutes": minutes}]
        return YARD | {"grid_minutes": 240, "destinations": [{"name": "East"}, {"name": "West"}], "shared": shared}

    vary = {"shared.line.minutes": [240, 300]}
    sweep = sweep_yard(whole(1), vary, methods=["exact"], scheduler=scheduler)
    table, loss = sweep.table(), solve_yard(whole(240), methods=["exact"]).to_dict()["loss"]
    assert table["destination"].dropna().tolist() == ["East", "West"]
    assert (table["loss"].sum(), table["yard_loss"][0]) == pytest.approx((loss, loss))
    assert sweep.runs[1].outcome.exit_status == 3  # six trains of five hours do not fit a day


def test_a_worker_of_another_release_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    (run,) = sweep_yard(YARD, {"trains": [3]}, scheduler=scheduler).runs
    assert "install the same on both" in run.outcome.error


@pytest.mark.parametrize("is_listening", [False, True])
def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, is_listening):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if is_listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answered at {address}"):
            sweep_yard(YARD, {"trains": [3]}, scheduler=address)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"dask\[distributed\]"):
        sweep_yard(YARD, {"trains": [3]}, scheduler="unused")
