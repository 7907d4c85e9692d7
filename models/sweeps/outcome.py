"""What comes back from a worker, wherever it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from models.yard.errors import DaiyaError

POLL_SECONDS = 0.1  # how often a runner looks for Ctrl-C


@dataclass(frozen=True)
class Outcome:
    """The document that `solve --json` prints, or why there is none."""

    solution: dict[str, Any] | None = None
    """None if the run failed."""
    error: str | None = None
    """The message of a run that failed."""
    exit_status: int = 0
    """What `solve` would exit with."""

    @classmethod
    def failure(cls, error: BaseException) -> "Outcome":
        if isinstance(error, DaiyaError):
            return cls(error=str(error), exit_status=error.exit_status)
        if isinstance(error, MemoryError):
            return cls(error="Out of memory. Use a coarser grid, fewer trains or a shorter horizon.", exit_status=2)
        return cls(error=f"The run failed with {type(error).__name__}: {error}", exit_status=1)


WORKER_DIED = Outcome(
    error="Its worker process died, perhaps for lack of memory. Use fewer workers or a coarser grid.", exit_status=1
)

Work = Callable[[dict[str, Any]], Outcome | None]
"""Solves one yard file. None means that Ctrl-C cut it short, and it is not to be kept."""
