"""A lower bound above the cost of a known solution is a fault in the code, and must never pass in silence."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_found: ContextVar[list[str]] = ContextVar("refutations")


class InvalidBoundWarning(RuntimeWarning):
    """An error in the tests, as is every RuntimeWarning."""


def refute(evidence: str) -> None:
    """Report a bound that cannot be right. The caller then goes on without it."""
    _found.get([]).append(evidence)
    warnings.warn(evidence, InvalidBoundWarning, stacklevel=2)


@contextmanager
def refutations() -> Iterator[list[str]]:
    """Collect what `refute` is told in this thread, however deep in a search."""
    token = _found.set([])
    try:
        yield _found.get()
    finally:
        _found.reset(token)
