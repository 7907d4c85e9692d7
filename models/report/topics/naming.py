"""A change in a few words, alike in every table and sentence."""

from models.report.blocks import paragraph
from models.results.changes import Change
from models.yard.clock import DAY, MINUTE, parse_clock


def place_of(change: Change) -> str:
    return "inbound" if change.destination is None else change.destination


def train_of(change: Change, is_lone: bool = False) -> str:
    """Its name, or else what tells it from the other trains. A lone destination goes without saying."""
    place = "" if is_lone else place_of(change)
    return paragraph(change.train or place, (change.days or "").title(), "" if change.train else change.before or "")


def new_time(change: Change) -> str:
    """In a week, an inbound train that crosses midnight comes on other days. An outbound train keeps its days.

    >>> new_time(Change(None, "A2", "mon", "00:30", "23:30", -60))
    '23:30 the day before'
    """
    if change.kind != "move_inbound" or not change.days:
        return change.after or ""
    day = (parse_clock(change.before or "") + (change.shift_minutes or 0) * MINUTE) // DAY
    return paragraph(change.after or "", "" if not day else "the day before" if day < 0 else "the day after")


def in_words(change: Change, is_lone: bool = False) -> str:
    """
    >>> [in_words(Change("East", "F1", None, before, "07:00", None, number=0)) for before in ("06:00", None)]
    ['F1 to 07:00', 'a copy of F1 at 07:00']
    """
    train = train_of(change, is_lone)
    if change.kind == "add":
        return (
            f"a copy of {train} at {change.after}"
            if change.train and change.number is not None
            else paragraph("a new train", train and f"({train})", f"at {change.after}")
        )
    return f"drop {train}" if change.kind == "drop" else f"{train} to {new_time(change)}"
