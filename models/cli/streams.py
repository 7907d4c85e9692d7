"""Standard output and error, made safe to write to: whatever happens to them, the work goes on."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO, cast

from models.report.terminal.encoding import encodable


class Stream:
    """Drops all that follows its first failure, and remembers that failure."""

    def __init__(self, stream: TextIO, failure: OSError | None = None) -> None:
        self._stream = stream
        self._failure = failure
        self._is_used = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def loss(self) -> str | None:
        """Why text was lost. A reader that leaves, as `head` does, has seen all that it wants."""
        reader_left = (errno.EPIPE, errno.EINVAL) if os.name == "nt" else (errno.EPIPE,)
        if self._failure is None or not self._is_used or self._failure.errno in reader_left:
            return None
        return self._failure.strerror or str(self._failure)

    def write(self, text: str) -> int:
        self._is_used |= bool(text)
        self._attempt(self._stream.write, encodable(text, self._stream.encoding or "utf-8"))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *text: str) -> None:
        if self._failure:
            return
        try:
            action(*text)
        except OSError as error:
            self._failure = error
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:  # or Python would fail again as it exits
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def safe_streams() -> Iterator[Stream]:
    """Stand in for both streams, and yield standard output."""
    with ExitStack() as stack:
        _fill_closed_descriptors()
        output, errors = _stand_in(sys.stdout, stack), _stand_in(sys.stderr, stack)
        with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
            yield output


def _stand_in(stream: TextIO | None, stack: ExitStack) -> Stream:
    if stream is None:
        nowhere = stack.enter_context(Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        return Stream(nowhere, OSError(errno.EBADF, "it is closed"))
    # Some callers hand over a pipe that refuses text while it is full. Wait for its reader, as with any other.
    with suppress(OSError, AttributeError):
        if not os.get_blocking(descriptor := stream.fileno()):
            os.set_blocking(descriptor, True)
            stack.callback(os.set_blocking, descriptor, False)
    safe = Stream(stream)
    stack.callback(safe.flush)
    return safe


def _fill_closed_descriptors() -> None:
    """Or the next file to be opened would take a stream's number, and a library's chatter would land in it."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
