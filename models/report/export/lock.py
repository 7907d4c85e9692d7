"""One run at a time writes into a folder, so that the files there all come from the same run.

The system holds the lock, and so frees it even when its process is killed.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from models.report.export.files import explained
from models.yard.errors import InputError

_NAME = ".daiya.lock"
_PAUSE = 0.05  # seconds between tries


@contextmanager
def sole_writer(folder: Path, patience: float = 300) -> Iterator[None]:
    """Make the folder, and wait up to `patience` seconds for any other run that is writing into it."""
    lock, deadline = Path(os.path.realpath(folder), _NAME), time.monotonic() + patience
    with explained(folder):
        lock.parent.mkdir(parents=True, exist_ok=True)
        while (descriptor := _take(lock)) is None:
            if time.monotonic() >= deadline:
                raise InputError(
                    f"Another run is still writing into {folder}, so nothing is written. Choose another folder or, if "
                    f"no run is, delete {folder / _NAME}."
                )
            time.sleep(_PAUSE)
    try:
        yield
    finally:
        if sys.platform != "win32":
            with suppress(OSError):
                lock.unlink()
        os.close(descriptor)


if sys.platform == "win32":

    def _take(lock: Path) -> int | None:
        """The file is the lock: Windows deletes it on closing, and meanwhile refuses access to it."""
        try:
            return os.open(lock, os.O_CREAT | os.O_EXCL | os.O_RDWR | os.O_TEMPORARY)
        except (FileExistsError, PermissionError):
            return None

else:
    import fcntl

    def _take(lock: Path) -> int | None:
        """The open file, or None while another run has it."""
        try:
            descriptor = os.open(lock, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o666)
        except PermissionError:  # another user's, which can be locked all the same
            descriptor = os.open(lock, os.O_CREAT | os.O_RDONLY | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.path.samestat(os.fstat(descriptor), lock.stat()):  # its last holder may have deleted it meanwhile
                return descriptor
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError:  # a file system with no locks should still get its report
            return descriptor
        os.close(descriptor)
        return None
