"""Which column plays which part: as the flags say, else by its heading and by what it holds."""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches

from models.readers.logs.columns.profiles import listed, plain
from models.readers.logs.options import NO_COLUMN
from models.readers.logs.times.written_clocks import plain_halves
from models.readers.plans.columns.headings import is_total
from models.readers.plans.columns.sheets import FOR_A_LOG, Column, Sheet, is_clock
from models.readers.plans.days import parse_days, weekday
from models.yard.errors import InputError

_OTHER = {"inbound": "outbound", "outbound": "inbound"}
_OF_TIME = {"time", "planned", "inbound", "outbound"}
_SHOWN = 20


class Roles:
    """Hands each of a sheet's columns to at most one role. `side` is "inbound" or "outbound"."""

    def __init__(self, sheet: Sheet, side: str, given: Mapping[str, Sequence[str]]) -> None:
        self.sheet, self.side = sheet, side
        self.taken = {
            role: [self._locate(name, role) for name in names if plain(name) != NO_COLUMN]
            for role, names in given.items()
        }

    def __getitem__(self, role: str) -> list[Column]:
        return self.taken.get(role, [])

    def one(self, role: str) -> Column | None:
        if len(self[role]) > 1:
            raise InputError(f"{self.flag(role)} names {len(self[role])} columns: name one.")
        return next(iter(self[role]), None)

    @property
    def free(self) -> list[Column]:
        used = [column for columns in self.taken.values() for column in columns]
        return [column for column in self.sheet.columns if column not in used]

    def flag(self, role: str, column: str = "COLUMN") -> str:
        pair = f"{role}={column}"
        return f"--{self.side}-column " + (f'"{pair}"' if " " in pair else pair)

    def take(self, role: str, columns: Sequence[Column]) -> None:
        """Unless the role is settled."""
        if columns:
            self.taken.setdefault(role, list(columns))

    def take_best(self, role: str, rank: Callable[[Column], float]) -> None:
        """The free column that ranks highest above 0. Two that tie and differ are the user's to settle."""
        ranks = {column: rank(column) for column in self.free if column.filled and role not in self.taken}
        best = [column for column, own in ranks.items() if 0 < own == max(ranks.values())]
        if any(column.cells != best[0].cells for column in best):
            either = " or ".join(f'"{column.title}"' for column in best[:_SHOWN])
            raise InputError(f"In {self.sheet.title}, {either} could give the {role}: choose with {self.flag(role)}.")
        self.take(role, best[:1])

    def missing(self, role: str, what: str, otherwise: str = "") -> InputError:
        return InputError(
            f"No column of {self.sheet.title} clearly holds {what}. Name it with {self.flag(role)}; the columns are "
            f"{self._listed()}.{otherwise}"
        )

    def headings(self) -> dict[str, list[str]]:
        unread = [column for column in (*self["ignore"], *self.free) if column.filled]
        used = {role: columns for role, columns in self.taken.items() if role != "ignore"} | {"unread": unread}
        return {role: [column.title for column in columns] for role, columns in used.items() if columns}

    def _locate(self, name: str, role: str) -> Column:
        columns = self.sheet.columns
        found = [column for column in columns if plain(column.title) == plain(name)]
        found = found or [column for column in columns if name.strip() == str(column.place + 1)]
        if len(found) == 1:
            return found[0]
        nearest = get_close_matches(name, [column.title for column in columns], n=1)
        cure = f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from {self._listed()}."
        cure = f"Give its position, {' or '.join(str(column.place + 1) for column in found)}." if found else cure
        raise InputError(
            f"{self.flag(role, name)} names {'several columns' if found else 'no column'} of {self.sheet.title}. {cure}"
        )

    def _listed(self) -> str:
        return listed([column.title for column in self.sheet.columns])


def time_rank(column: Column, side: str) -> float:
    """How likely a column is to hold the trains' times; 0 where it cannot."""
    words = column.words
    is_named = bool(words & (_OF_TIME - {"planned"})) and words <= _OF_TIME | {"train", "measure"}
    if not column.holds_clocks and not (column.holds_numbers and is_named and _are_times(column)):
        return 0
    merits = {side: 4, "planned": 1, _OTHER[side]: -4, "elsewhere": -6, "unknown": -1, "destination": -1}
    return 20 + 8 * column.holds_clocks + sum(merits.get(word, 0) for word in words)


def _are_times(column: Column) -> bool:
    """Under "Inbound train" or "Arrival track", numbers are not."""
    return "time" in column.words or not column.words & {"train", "measure"} or "min" in column.heading.lower()


def find_schedule(roles: Roles) -> None:
    """The columns that say when each train runs."""
    clocks = roles["time"] or [column for column in roles.free if column.holds_clocks]
    if clocks and all(column.spans_days for column in clocks):
        raise InputError(f'{roles.sheet.title} has several days under "{clocks[0].title}". {FOR_A_LOG}')
    roles.take_best("time", lambda column: time_rank(column, roles.side))
    if not roles["time"]:
        raise roles.missing("time", "a time of day")
    roles.take("half", [c for c in roles.free if c.filled and set(map(plain_halves, c.filled)) <= {"am", "pm"}][:1])
    marked = {weekday(column.heading): column for column in roles.free if len(column.heading) > 1}
    if set(range(5)) <= set(marked):
        roles.take("days", [column for day, column in marked.items() if day is not None])
    roles.take_best("days", _days_rank)


def _days_rank(column: Column) -> float:
    cells = [cell for cell in column.filled if not is_total(cell)]
    if all(len(cell) < 3 and cell.isdigit() for cell in cells):  # 5 may be Friday, or five days a week
        return 0
    share = sum(parse_days(cell) is not None for cell in cells) / len(cells)
    if "days" in column.words and column.words <= {"days", "week", "train", "planned", "inbound", "outbound"}:
        return 2 + share
    is_spelt_out = any(len(parse_days(cell) or ()) > 1 and len(cell) > 4 and cell[0].isalpha() for cell in cells)
    return share if share > 0.8 and is_spelt_out and not column.words & {"block", "train", "destination"} else 0


def find_train(roles: Roles, by_content: bool) -> None:
    """By its heading, or else the first column whose words go one to one with the times."""
    if not by_content:
        return roles.take_best("train", _train_rank)
    times = roles["time"][0].cells
    for column in roles.free:
        pairs = {(name, time) for name, time in zip(column.cells, times, strict=True) if name and time}
        is_words = not column.holds_numbers or (not column.heading and column.place == 0)
        fits = pairs and len({name for name, _ in pairs}) >= 0.8 * len(pairs) and len(pairs) <= 1.5 * len(set(times))
        if fits and is_words and not any(map(is_clock, column.filled)) and column.words <= {"unknown", "id", "train"}:
            return roles.take("train", [column])


def _train_rank(column: Column) -> float:
    words = column.words - {"inbound", "outbound"}
    if column.holds_clocks or not words <= {"train", "id"} or not column.words:
        return 0
    is_serial = column.filled == [str(number + 1) for number in range(len(column.filled))]
    # Of a train's number and its name, either will do.
    return 4 * ("train" in words) + (not column.holds_numbers) + 2 * (not is_serial) + 1 / (column.place + 2)
