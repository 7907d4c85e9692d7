"""What `suggest` says: the best single changes, why they help, and how sure that is."""

from collections.abc import Sequence
from dataclasses import replace

from models.loss.intervals import half_width
from models.report.blocks import Block, Chapter, TextTable, paragraph
from models.report.text import count, figure, listing, loss_unit, percent, plus_minus
from models.report.topics.change_list import change_columns, stress_column
from models.report.topics.late_trains import meaning_of_margin
from models.report.topics.measures import measures_table
from models.report.topics.naming import in_words, place_of
from models.report.topics.reasons import reasons_table, why_table
from models.report.topics.stress import assumptions, stress_table, this_yard_alone
from models.report.topics.verdict import meaning_of_loss
from models.results.changes import Change
from models.results.solution import NOTICEABLE
from models.results.suggestions import Suggestions

_MOST_LISTED, _MOST_EXPLAINED = 10, 5


def gainful(found: Suggestions) -> list[Change]:
    """Those that save more than chance could explain, the best first. Copies of alike trains are one suggestion."""
    distinct: dict[object, Change] = {}
    for change in _listed(found):
        if (change.saving or 0) >= max(NOTICEABLE, half_width(change.saving_interval) or 0):
            alike = change.destination, change.days, change.after, round(change.saving or 0, 6)
            distinct.setdefault(alike if change.kind == "add" else change, change)
    return list(distinct.values())


def _listed(found: Suggestions) -> list[Change]:
    """A lone destination's name goes without saying."""
    if not found.today.sole:
        return list(found.suggestions)
    return [replace(change, destination=change.destination and "") for change in found.suggestions]


def opening(found: Suggestions) -> list[str]:
    """An instruction, then short paragraphs."""
    cure = "Ctrl-C cut the search short" if found.interrupted else "The time limit cut the search short"
    cut_short = f"{cure}, so some changes were not tried." if found.is_cut_short else ""
    if not (gains := gainful(found)):
        if found.is_cut_short:
            return ["No advice yet: the search was cut short before it found a saving.", cut_short]
        return [f"No single change saves anything, with shifts of up to {found.max_shift_minutes:,g} minutes."]
    best, loss, unit = gains[0], found.today.recommended.loss, loss_unit(found.today.horizon.loss_days)
    saved, share = plus_minus(best.saving or 0, half_width(best.saving_interval)), (best.saving or 0) / (loss or 1)
    counts_running = any(reason.kind == "train_run" for reason in best.reasons)
    gain = paragraph(
        f"It saves {saved} {unit}, net of running costs. Today's loss is {figure(loss)}."
        if counts_running
        else f"It saves {saved} ({percent(share)}) of today's {figure(loss)} {unit}.",
        {True: "It holds under other assumptions.", False: "It is fragile: see below.", None: ""}[best.holds],
        f"In all, {count(len(gains), 'single change')} would save something.",
    )
    return [f"The best single change: {_instruction(best)}.", *filter(None, [cut_short, gain, cautions(found)])]


def cautions(found: Suggestions) -> str:
    return this_yard_alone(found.today, gainful(found)[:_MOST_LISTED])


def _instruction(change: Change) -> str:
    verb = {"move": "move", "move_inbound": "move inbound" if change.train else "move", "add": "add"}.get(
        change.kind, ""
    )
    return paragraph(verb, in_words(change))


def chapters(found: Suggestions) -> list[Chapter]:
    gains, today = gainful(found), found.today
    explained = gains[:_MOST_EXPLAINED]
    places = [_listed(found).index(change) for change in explained]
    cases = [replace(case, changes=tuple(case.changes[place] for place in places)) for case in found.stress]
    best: list[Block] = []
    if gains:
        best += [
            _table(found, gains[:_MOST_LISTED], "The best single changes"),
            *why_table(explained),
            _next(found, gains),
        ]
    copies = " and a copy at any time" if any(change.kind == "add" for change in found.suggestions) else ""
    tried = (
        f"Each train was tried alone against today's plan, on the {today.yard.grid_minutes:g}-minute grid, with moves "
        f"of up to {found.max_shift_minutes:,g} minutes{copies}. Held fixed: every other train, what each train "
        "carries, and the yard's limits."
    )
    certainty: list[Block] = [
        *stress_table(cases, explained),
        tried,
        assumptions(today),
        paragraph(meaning_of_loss(today), meaning_of_margin(today)),
    ]
    every = (
        [replace(_table(found, _listed(found), "Every suggestion"), sheet="Suggestions")] if found.suggestions else []
    )
    listed = [
        Chapter("Where to start", best),
        Chapter("How sure this is", [*filter(None, certainty)], warnings=[notice.message for notice in found.warnings]),
        Chapter("Reasons", [*reasons_table(gains[:_MOST_LISTED])], is_detail=True),
        Chapter("Every suggestion", every, is_detail=True),
        Chapter("Today's measures", [*measures_table(today)], is_detail=True),
    ]
    return [chapter for chapter in listed if chapter.blocks]


def _table(found: Suggestions, changes: Sequence[Change], title: str) -> TextTable:
    places = list(map(place_of, changes))
    words, numbers = change_columns(changes, places, ("Today", "New time"))
    columns, unit = words | numbers | stress_column(changes), loss_unit(found.today.horizon.loss_days)
    note = "Each is priced alone, so the savings do not add up."
    if any(change.kind in ("add", "drop") for change in changes):
        is_priced = any(part.problem.yard.costs.train_run for part in found.today.destinations.values())
        note += (
            " They count the cost of running a train."
            if is_priced
            else " Running a train is free here: set costs.train_run."
        )
    rows = [*zip(*columns.values(), strict=True)]
    return TextTable(f"{title} (savings in {unit})", [*columns], rows, range(len(words)), note, units={"Saving": unit})


def _next(found: Suggestions, gains: Sequence[Change]) -> str:
    kinds = set() if found.today.sole else {change.kind for change in gains[:_MOST_LISTED]}  # they need a whole yard
    keys = {"move_inbound": "changes.inbound=true", "add": "changes.max_added=1", "drop": "changes.max_dropped=1"}
    flags = [f"--set {key}" for kind, key in keys.items() if kind in kinds]
    also = f" To allow more kinds of change, add {listing(flags, 'or')}." if flags else ""
    return f"For the best few together, run daiya solve with --moves 3 --max-shift {found.max_shift_minutes:g}.{also}"
