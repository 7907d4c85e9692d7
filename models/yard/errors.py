"""What Daiya tells its user: two errors, each with its exit status, and warnings."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


class DaiyaError(Exception):
    """A problem that the user can cure. The message names the cause and the cure."""

    exit_status = 1


class InputError(DaiyaError, ValueError):
    """A file, flag or argument is wrong, or too large."""

    exit_status = 2


class InfeasibleError(DaiyaError):
    """No timetable fits the limits."""

    exit_status = 3


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say what an error is about, where there are several of a kind."""
    try:
        yield
    except DaiyaError as error:
        raise type(error)(f"{subject}: {error}") from None


@dataclass(frozen=True)
class Notice:
    """A warning. Scripts may rely on `code`; `message` is for people."""

    code: str
    message: str

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence for a message, with a space after it; empty where no known word is near.

    >>> did_you_mean("blok", ["time", "block"]), did_you_mean("x", ["time"])
    ('Did you mean "block"? ', '')
    """
    return "".join(f'Did you mean "{near}"? ' for near in get_close_matches(word, list(known), n=1))


def first_few(items: Sequence[str], most: int, separator: str = ", ") -> str:
    """A list for a message, cut short where it is long.

    >>> first_few("abc", 3), first_few("abcd", 2)
    ('a, b, c', 'a, b and 2 more')
    """
    return separator.join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
