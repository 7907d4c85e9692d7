"""Why each change helps: one sentence, and a small table whose rows add up to its saving."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from models.report.blocks import TextTable
from models.report.text import figure, listing, loss_unit
from models.report.topics.naming import in_words
from models.results.changes import Change, Reason
from models.results.solution import NOTICEABLE
from models.yard.errors import first_few

_MOST_NAMES, _MOST_LISTED = 2, 3  # inbound trains or next yards: in a sentence, and in a row
_MOST_CLAUSES = 3
_MOST_EXPLAINED = 8  # changes, each in a sentence
_WORTH_SAYING = 0.1  # of the largest effect
_CLAUSES = {  # for a gain, and for a loss
    "catches": ("{cars} cars{of} catch an earlier train",) * 2,
    "misses": ("{cars} cars{of} miss their train",) * 2,
    "waits_less": ("{cars} cars{of} wait less",) * 2,
    "waits_longer": ("{cars} cars{of} wait longer",) * 2,
    "left_behind": ("cars{of} lose less time to full trains", "cars{of} lose more time to full trains"),
    "hump": ("cars{of} queue less for the hump", "cars{of} queue longer for the hump"),
    "onward": ("cars wait less at {place}", "cars wait longer at {place}"),
    "empty_slots": ("fewer slots go empty", "more slots go empty"),
    "train_run": ("there is one train fewer to run", "there is one more train to run"),
}
_EFFECTS = {
    "catches": ("Catch an earlier train",) * 2,
    "misses": ("Miss their train",) * 2,
    "waits_less": ("Wait less for the same train",) * 2,
    "waits_longer": ("Wait longer for the same train",) * 2,
    "left_behind": ("Lose less time to full trains", "Lose more time to full trains"),
    "hump": ("Queue less for the hump", "Queue longer for the hump"),
    "onward": ("Wait less at the next yard", "Wait longer at the next yard"),
    "empty_slots": ("Fewer empty slots", "More empty slots"),
    "train_run": ("Running cost saved", "Running cost"),
}


def why_table(changes: Sequence[Change]) -> Iterator[TextTable]:
    if rows := [[in_words(change), sentence(change)] for change in changes[:_MOST_EXPLAINED] if change.reasons]:
        title = f"Why (cars a day; in brackets, {loss_unit(1)} saved)"
        yield TextTable(title, ["Change", "What it does"], rows, (0, 1), sheet="Why")


def sentence(change: Change) -> str:
    """The main gains, then the main losses."""
    groups = _by_effect(change)
    least = max(_WORTH_SAYING * abs(_hours(groups[0])), NOTICEABLE) if groups else 0
    gains = [reasons for reasons in groups if _hours(reasons) >= least]
    losses = [reasons for reasons in groups if _hours(reasons) <= -least]
    # The largest of each always has its say.
    said = [*gains[:1], *losses[:1], *sorted([*gains[1:], *losses[1:]], key=groups.index)][:_MOST_CLAUSES]
    halves = (", and ".join(_clause(reasons) for reasons in half if reasons in said) for half in (gains, losses))
    text = "; but ".join(filter(None, halves)) or "it changes next to nothing"
    return f"{text[0].upper()}{text[1:]}."


def _by_effect(change: Change) -> list[list[Reason]]:
    """The largest effect first, and within it the largest source."""
    alike: dict[tuple[str, bool], list[Reason]] = defaultdict(list)
    for reason in sorted(change.reasons, key=lambda reason: -abs(reason.car_hours)):
        if reason.kind in _EFFECTS:
            alike[reason.kind, reason.car_hours < 0].append(reason)
    return sorted(alike.values(), key=lambda reasons: -abs(_hours(reasons)))


def _hours(reasons: Sequence[Reason]) -> float:
    return sum(reason.car_hours for reason in reasons)


def _clause(reasons: Sequence[Reason]) -> str:
    names = [reason.name for reason in reasons if reason.name]
    has_others = len(names) > _MOST_NAMES or len(names) < len(reasons)
    whose = listing([*names[:_MOST_NAMES], *(["others"] if has_others else [])]) if names else ""
    cars, hours = abs(sum(reason.cars for reason in reasons)), _hours(reasons)
    clause = _CLAUSES[reasons[0].kind][hours < 0].format(
        cars=figure(cars, int(cars < 1.5)), of=f" from {whose}" if whose else "", place=whose or "the next yard"
    )
    return f"{clause} ({hours:+,.{int(abs(hours) < 10)}f})"


def reasons_table(changes: Sequence[Change]) -> Iterator[TextTable]:
    rows = [row for change in changes if change.reasons for row in _rows(change)]
    if rows:
        headers, unit = ["Change", "Effect", "Whose, and how much", "Cars a day", "Saving"], loss_unit(1)
        note = "A change's rows add up to its saving. The JSON has every train."
        yield TextTable(
            f"Where each saving comes from ({unit})", headers, rows, (0, 1, 2), note, "Reasons", {"Saving": unit}
        )


def _rows(change: Change) -> Iterator[list[str]]:
    groups = [reasons for reasons in _by_effect(change) if abs(_hours(reasons)) >= NOTICEABLE]
    yield [in_words(change), "In all", "", "", figure(change.saving)]
    for reasons in sorted(groups, key=_hours, reverse=True):
        kind, hours = reasons[0].kind, _hours(reasons)
        sources = [reason for reason in reasons if reason.name and round(reason.car_hours)]
        named = [f"{reason.name} ({reason.car_hours:+,.0f})" for reason in sources]
        cars = "" if kind == "train_run" else figure(abs(sum(reason.cars for reason in reasons)))
        yield ["", _EFFECTS[kind][hours < 0], first_few(named, _MOST_LISTED) if named else "", cars, figure(hours)]
    if abs(rest := _hours(change.reasons) - sum(map(_hours, groups))) >= NOTICEABLE:
        yield ["", "Sampling error", "", "", figure(rest)]
