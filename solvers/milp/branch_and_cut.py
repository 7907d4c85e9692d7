"""One MILP search by HiGHS, on a thread of its own so that the caller can always leave on time."""

import atexit
import threading
from math import inf
from typing import Any

import numpy as np

from solvers.arrays import Floats
from solvers.budget import Budget

_GLANCE = 0.05  # seconds between the caller's looks at the budget
_PATIENCE = 0.5  # seconds that HiGHS gets to stop
THREAD_NAME = "HiGHS"


def searches_running() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]


@atexit.register
def _wait_for_abandoned() -> None:
    """Python ends a daemon thread where it next takes the interpreter's lock. Inside HiGHS that aborts the process."""
    for thread in searches_running():
        thread.join()


class BranchAndCut:
    """HiGHS hears no cancellation while it solves a relaxation, which can take minutes.

    So a search that does not stop when asked is abandoned. It ends by itself when it next listens, or at its time
    limit, and until then nothing else may touch its `highs`. What it had reported is kept here.
    """

    def __init__(self, highs: Any, budget: Budget) -> None:
        self.incumbent: tuple[float, Floats] | None = None
        """Its objective and its values, as a pair so that the other thread replaces both at once."""
        self.bound = -inf
        self._highs, self._budget = highs, budget
        self._error: BaseException | None = None
        self._is_wanted = True
        self.ended = threading.Event()

    def run(self) -> None:
        """Return once the search has `ended` or is abandoned. An error on its thread is raised here."""
        (thread := threading.Thread(target=self._search, name=THREAD_NAME, daemon=True)).start()
        try:
            while not self.ended.wait(_GLANCE):
                if self._must_stop:
                    self.ended.wait(_PATIENCE)
                    break
        finally:
            self._is_wanted = False
            if self.ended.is_set():
                thread.join()
        if self._error:
            raise self._error

    @property
    def _must_stop(self) -> bool:
        return self._budget.spent or not self._is_wanted

    def _search(self) -> None:
        try:
            self._highs.cbMipInterrupt.subscribe(self._listen)
            self._highs.cbMipImprovingSolution.subscribe(self._improve)
            self._highs.run()
            self._highs.clearCallbacks()
            self._highs.resetGlobalScheduler(False)  # this thread's helpers, which on Windows would block its exit
        except BaseException as error:
            self._error = error
        finally:
            self.ended.set()

    def _listen(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        event.interrupt(self._must_stop)

    def _improve(self, event: Any) -> None:
        self.incumbent = event.data_out.objective_function_value, np.array(event.data_out.mip_solution)
