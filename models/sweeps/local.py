"""Run a sweep on this machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

import loky
import psutil

from models.sweeps.outcome import POLL_SECONDS, WORKER_DIED, Outcome, Work
from solvers.budget import Budget

_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def run_locally(
    work: Work, tasks: Mapping[str, dict[str, Any]], budget: Budget, jobs: int | None = None
) -> Generator[tuple[str, Outcome | None]]:
    """Yield each task's name and outcome as it finishes, until Ctrl-C. By default, one worker a usable core."""
    waiting = deque(tasks)
    # One pool a worker: a death breaks its whole pool, and this way it takes only the task that caused it.
    pools = [_new_pool() for _ in range(min(jobs or loky.cpu_count(), len(tasks)))]
    running: dict[Future[Outcome | None], tuple[int, str]] = {}
    try:
        while (waiting or running) and not budget.interrupted:
            busy = {slot for slot, _ in running.values()}
            for slot in [slot for slot in range(len(pools)) if slot not in busy][: len(waiting)]:
                name = waiting.popleft()
                with _deaf_to_interrupts():
                    try:
                        future = pools[slot].submit(work, tasks[name])
                    except BrokenExecutor:
                        pools[slot].shutdown()
                        pools[slot] = _new_pool()
                        future = pools[slot].submit(work, tasks[name])
                running[future] = slot, name
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(future)[1], _outcome(future, budget)
            budget.report(f"{len(running)} running")
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _outcome(future: Future[Outcome | None], budget: Budget) -> Outcome | None:
    if error := future.exception():
        if budget.interrupted:  # where signals cannot be blocked, Ctrl-C may have reached the worker as it started
            return None
        return WORKER_DIED if isinstance(error, BrokenExecutor) else Outcome.failure(error)
    return future.result()


def _new_pool() -> Any:
    # Unlike the standard pool, loky sets the environment before NumPy loads, and does not rerun the caller's script.
    return loky.ProcessPoolExecutor(1, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD)


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Ctrl-C reaches every process of a terminal. A worker started in here inherits the block, and never sees it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # The first worker would start Python's resource tracker, which unblocks the signal.
    resource_tracker.ensure_running()
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing forks, but Pyomo's lock is then an unnamed one, and a stopped worker leaves no semaphore behind.
        multiprocessing.set_start_method("fork", force=True)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """A sweep that is killed outright cannot stop its workers, so they watch for that."""
    with suppress(psutil.NoSuchProcess):
        process, pause = psutil.Process(parent), threading.Event()
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            pause.wait(0.5)
    os._exit(1)
