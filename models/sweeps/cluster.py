"""Run a sweep on a Dask cluster."""

import asyncio
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any

from models.sweeps.outcome import POLL_SECONDS, WORKER_DIED, Outcome, Work
from models.version import __version__
from models.yard.errors import InputError
from solvers.budget import Budget

CONNECT_SECONDS = 10.0

_LOST = Outcome(error="The cluster dropped this run: its scheduler may have stopped.", exit_status=1)
_ONE_SOLVE = threading.Lock()


def run_on_cluster(
    work: Work, tasks: Mapping[str, dict[str, Any]], budget: Budget, address: str
) -> Generator[tuple[str, Outcome | None]]:
    """Yield each task's name and outcome as it finishes, until Ctrl-C."""
    with _connect(address) as client:
        killed = []
        for name, outcome in _gather(client, work, tasks, budget):
            if outcome is WORKER_DIED:
                killed.append(name)
            else:
                yield name, outcome
        if len(killed) == 1:
            yield killed.pop(), WORKER_DIED
        # Dask blames a worker's death on every task that it held. Alone, only the guilty one fails again.
        for name in killed:
            yield from _gather(client, work, {name: tasks[name]}, budget)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask, which is not installed: pip install "dask[distributed]".') from None
    cure = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
    dask: Any = distributed
    if not address.strip():
        raise InputError(f"The scheduler's address is empty. {cure}")
    try:
        # A client hangs on a port that is not Dask's, so ask first; in a thread, as a notebook has its own event loop.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, asyncio.wait_for(_greet(dask, address), CONNECT_SECONDS)).result()
        return dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, MemoryError):  # Dask takes another server's reply for the length of a vast message
        raise InputError(f"No Dask scheduler answered at {address} in {CONNECT_SECONDS:g} seconds. {cure}") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f'Cannot use "{address}" as a scheduler: {error}. {cure}') from None


async def _greet(dask: Any, address: str) -> None:
    async with dask.rpc(address, connection_args=dask.Security().get_connection_args("client")) as server:
        if (await server.identity())["type"] != "Scheduler":
            raise ValueError("it is another part of the cluster")


def _gather(
    client: Any, work: Work, tasks: Mapping[str, dict[str, Any]], budget: Budget
) -> Generator[tuple[str, Outcome | None]]:
    finished: SimpleQueue[Any] = SimpleQueue()
    pending = {}
    for name, task in tasks.items():
        if budget.interrupted:
            return
        if client.status != "running":
            yield name, _LOST
            continue
        future = client.submit(_work_alone, work, task, __version__, pure=False)
        pending[future] = name
        future.add_done_callback(finished.put)
    while pending and not budget.interrupted:
        try:
            future = finished.get(timeout=POLL_SECONDS)
        except Empty:
            if client.status != "running":
                yield from ((name, _LOST) for name in pending.values())
                return
        else:
            yield pending.pop(future), _outcome(future)
        budget.report(_workers(client))


def _workers(client: Any) -> str:
    try:
        workers = len(client.nthreads())
    except (OSError, RuntimeError, CancelledError, AttributeError):  # which one depends on how far it has closed
        return "the scheduler does not answer"
    return f"workers: {workers}" if workers else "waiting for a worker to join"


def _outcome(future: Any) -> Outcome | None:
    from distributed import KilledWorker

    try:
        outcome: Outcome | None = future.result()
    except KilledWorker:
        return WORKER_DIED
    except CancelledError:
        return _LOST
    except Exception as error:
        if isinstance(error, ImportError) or "deserializ" in str(error):
            message = f"The cluster cannot load Daiya: install release {__version__} on its scheduler and workers."
            return Outcome(error=message, exit_status=2)
        return Outcome.failure(error)
    return outcome


def _work_alone(work: Work, task: dict[str, Any], release: str) -> Outcome | None:
    if release != __version__:
        raise InputError(f"A worker has Daiya {__version__} and this machine {release}: install the same on both.")
    # Pyomo redirects the process's standard streams while HiGHS runs, which two threads cannot do at once.
    with _ONE_SOLVE:
        return work(task)
