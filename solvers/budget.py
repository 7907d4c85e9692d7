"""A deadline, Ctrl-C and progress reports, shared by everything that one command runs."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from math import inf

GRACE_SECONDS = 2.5
"""For a first solution, however short the time limit: with none there is nothing to return."""


class OutOfBudget(Exception):
    """Unwinds a search to the place that holds its best answer."""


@dataclass(frozen=True)
class Budget:
    deadline: float = inf
    listener: Callable[[str], None] | None = None
    label: str = ""
    interrupt: threading.Event = field(default_factory=threading.Event)
    is_empty_handed: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def of(cls, seconds: float, listener: Callable[[str], None] | None = None) -> "Budget":
        return cls(time.monotonic() + seconds, listener)

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def interrupted(self) -> bool:
        return self.interrupt.is_set()

    @property
    def spent(self) -> bool:
        return self.interrupted or time.monotonic() >= self.deadline

    def check(self) -> None:
        if self.spent:
            raise OutOfBudget

    def share(self, fraction: float, label: str = "") -> "Budget":
        """A part of the time that is left, under the same Ctrl-C."""
        deadline = time.monotonic() + self.remaining * fraction
        return replace(self, deadline=deadline, label=", ".join(filter(None, (self.label, label))))

    def at_least(self, seconds: float) -> "Budget":
        return replace(self, deadline=max(self.deadline, time.monotonic() + seconds))

    def report(self, text: str) -> None:
        if self.listener:
            self.listener(f"{self.label}: {text}" if self.label else text)

    @contextmanager
    def with_nothing_to_keep(self, is_so: bool = True) -> Iterator[None]:
        """For long work that never looks at the budget, while there is no answer yet: Ctrl-C raises at once."""
        if not is_so or self.is_empty_handed.is_set():
            yield
            return
        self.is_empty_handed.set()
        try:
            if self.interrupted:
                raise KeyboardInterrupt
            yield
        finally:
            self.is_empty_handed.clear()

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop. A second one raises as usual.

        A handler that a host set from C is left in place: Python shows it as None, and could not put it back.
        """

        def request_stop(*_: object) -> None:
            if self.interrupted or self.is_empty_handed.is_set():
                raise KeyboardInterrupt
            self.interrupt.set()

        previous = None
        if signal.getsignal(signal.SIGINT) is not None:
            with suppress(ValueError):  # only the main thread of the main interpreter may set one
                previous = signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            if previous is not None:
                signal.signal(signal.SIGINT, previous)
