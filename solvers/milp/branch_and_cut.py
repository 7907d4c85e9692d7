"""One MILP search by HiGHS, on a thread of its own so that the caller can always leave on time."""

import threading
from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from solvers.arrays import Floats
from solvers.budget import Budget

_GLANCE = 0.05  # seconds between the caller's looks at the budget
_PATIENCE = 0.5  # seconds that HiGHS gets to stop


class BranchAndCut:
    """HiGHS hears no cancellation while it solves a relaxation, which can take minutes.

    So a search that does not stop when asked is abandoned. It ends by itself when it next listens, or at its time
    limit, and until then nothing else may touch its `highs`. What it had reported is kept here.
    """

    def __init__(self, highs: Any, budget: Budget, on_solution: Callable[[Floats], None] | None) -> None:
        self.values: Floats | None = None
        self.objective, self.bound = inf, -inf
        self._highs, self._budget, self._on_solution = highs, budget, on_solution
        self._error: BaseException | None = None
        self._is_wanted = True
        self._reporting = threading.Lock()  # the caller never leaves while `on_solution` runs
        self.ended = threading.Event()

    def run(self) -> None:
        """Return once the search has `ended` or is abandoned. An error in `on_solution` is raised here."""
        threading.Thread(target=self._search, name="HiGHS", daemon=True).start()
        try:
            while not self.ended.wait(_GLANCE):
                if self._must_stop:
                    self.ended.wait(_PATIENCE)
                    break
        finally:
            with self._reporting:
                self._is_wanted = False
        if self._error:
            raise self._error

    @property
    def _must_stop(self) -> bool:
        return self._budget.spent or not self._is_wanted or self._error is not None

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
        with self._reporting:
            if not self._is_wanted or self._error:
                return
            self.values, self.objective = np.array(event.data_out.mip_solution), event.data_out.objective_function_value
            if self._on_solution:
                try:
                    self._on_solution(self.values.copy())
                except BaseException as error:  # it must not unwind through HiGHS
                    self._error = error
