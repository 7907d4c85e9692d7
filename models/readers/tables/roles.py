"""Hand a table's columns to roles, such as "time" or "cars": as the flags say, or else to the likeliest."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from models.readers.tables.cells import key
from models.readers.tables.column import Column
from models.readers.tables.files.table import Table
from models.readers.tables.options import NO_COLUMN
from models.readers.tables.times.written_clocks import plain_halves
from models.yard.errors import InputError, did_you_mean, first_few

Rank = Callable[[Column], float]

_SHOWN = 20


class Roles(ABC):
    """Each reader names its roles and their flags. `subject` is what a message calls the table."""

    def __init__(self, table: Table, columns: Sequence[Column], subject: str) -> None:
        self.table, self.columns, self.subject = table, columns, subject
        self.taken: dict[str, list[Column]] = {}
        """A role with an empty list is one that the user says no column plays."""

    @abstractmethod
    def flag(self, role: str, column: str = "") -> str:
        """What the user types to give a role to a column."""

    def __getitem__(self, role: str) -> list[Column]:
        return self.taken.get(role, [])

    def one(self, role: str) -> Column | None:
        if len(self[role]) > 1:
            raise InputError(f"{self.flag(role)} names {len(self[role])} columns: name one.")
        return next(iter(self[role]), None)

    @property
    def free(self) -> list[Column]:
        used = {column for columns in self.taken.values() for column in columns}
        return [column for column in self.columns if column not in used]

    def take_named(self, role: str, names: Sequence[str]) -> None:
        self.taken[role] = [self.locate(name, role) for name in names if key(name) != NO_COLUMN]

    def take(self, role: str, columns: Sequence[Column]) -> None:
        """Unless the role is settled."""
        if columns:
            self.taken.setdefault(role, list(columns))

    def take_best(self, role: str, rank: Rank) -> None:
        """The free column that ranks highest above 0, unless the role is settled."""
        if role not in self.taken:
            self.choose(role, [column for column in self.free if column.filled and rank(column) > 0], rank)

    def choose(self, role: str, candidates: Sequence[Column], rank: Rank, what: str = "", advice: str = "") -> None:
        """The candidate that ranks highest, if there is any. Two that tie and differ are the user's to settle."""
        top = max(map(rank, candidates), default=0)
        best = [column for column in candidates if rank(column) == top]
        if _differ(best):
            either = " or ".join(f'"{column.name}" (column {column.place + 1})' for column in best[:_SHOWN])
            raise InputError(
                f"Either {either} could be the {what or role} in {self.subject}: choose with {self.flag(role)}, by "
                f"name or position.{advice}"
            )
        self.take(role, best[:1])

    def take_half(self) -> None:
        """A column of AM and PM. Where each of several times has one, it is the first to the right of its time."""
        halves = [c for c in self.free if c.filled and all(plain_halves(cell) in ("am", "pm") for cell in c.filled)]
        self.take("half", sorted(halves, key=lambda column: column.place < self["time"][0].place)[:1])

    def locate(self, name: str, role: str) -> Column:
        """The column that a flag gives by its heading, or by its position from 1."""
        found = [column for column in self.columns if same_name(column.name, name)]
        found = found or [column for column in self.columns if name.strip().lstrip("0") == str(column.place + 1)]
        if _differ(found):
            positions = " or ".join(str(column.place + 1) for column in found)
            raise InputError(
                f"{self.flag(role, name)} names several columns of {self.subject}. Give its position, {positions}."
            )
        if not found:
            cure = did_you_mean(name, [column.name for column in self.columns]) or f"Choose from {self._listed()}."
            raise InputError(
                f"{self.flag(role, name)} names no column of {self.subject}. {cure.strip()}{self._encoding_hint()}"
            )
        return found[0]

    def missing(self, role: str, what: str, advice: str = "") -> InputError:
        return InputError(
            f"No column of {self.subject} ({self.table.form}) clearly holds {what}. Name it with {self.flag(role)}; "
            f"the columns are {self._listed()}.{self._encoding_hint()}{advice}"
        )

    def _listed(self) -> str:
        return first_few([f'"{column.name[:40]}"' for column in self.columns], _SHOWN)

    def _encoding_hint(self) -> str:
        guess = self.table.guessed_encoding
        return f" The file was read as {guess}; if that is wrong, pass --encoding." if guess else ""


def same_name(heading: str, given: str) -> bool:
    return key(heading.replace("_", " ")) == key(given.replace("_", " "))


def _differ(columns: Sequence[Column]) -> bool:
    return any(column.cells != columns[0].cells for column in columns)
