"""What Daiya tells its user: two errors, each with its exit status, and warnings."""

from dataclasses import dataclass


class DaiyaError(Exception):
    """A problem that the user can cure. The message names the cause and the cure."""

    exit_status = 1


class InputError(DaiyaError, ValueError):
    """A file, flag or argument is wrong, or too large."""

    exit_status = 2


class InfeasibleError(DaiyaError):
    """No timetable fits the limits."""

    exit_status = 3


@dataclass(frozen=True)
class Notice:
    """A warning. Scripts may rely on `code`; `message` is for people."""

    code: str
    message: str

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}
