"""What the advice is worth if its assumptions are off, and what it leaves out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from models.report.blocks import TextTable, paragraph
from models.report.text import count, figure, listing, loss_unit, starred
from models.report.topics.naming import in_words, train_of
from models.results.changes import Change
from models.results.service import StressCase
from models.results.solution import YardSolution
from models.yard.errors import first_few
from models.yard.spec import WholeYard

_MOST_COLUMNS = 6
_MOST_NAMED = 4


def how_it_holds(solution: YardSolution) -> str:
    """For the first lines."""
    cases, changes = solution.recommended.stress, solution.changes
    if not cases:
        is_due = solution.recommended.service and changes and (solution.is_cut_short or solution.interrupted)
        return "There was no time to try other assumptions." if is_due else ""
    if solution.today is None:
        return _verdicts(changes)
    priced = sorted((case.saving, case.description) for case in cases if case.saving is not None)
    failing = [case.description for case in cases if case.plan_fails]
    unpriced = [case.description for case in cases if case.saving is None and case.overloaded and not case.plan_fails]
    spread = ""
    if priced:
        (least, worst), (most, _) = priced[0], priced[-1]
        low = f"saves {figure(least, 0)}" if least >= 0 else f"loses {figure(-least, 0)}"
        high = f"saves {figure(most, 0)}" if most >= 0 else f"loses {figure(-most, 0)}"
        spread = f"Under {'the ' * bool(failing)}other assumptions it {low} at worst, with {worst}, and {high} at best."
        if low == high:
            tried = f"With {worst}" if len(priced) == 1 else "Under each other assumption that has a figure"
            spread = f"{tried}, it {low}."
    return paragraph(
        f"With {listing(failing, 'or')}, the new plan cannot keep up where today's can." if failing else "",
        spread,
        f"With {listing(unpriced, 'or')}, today's plan is overloaded, so the saving has no figure." if unpriced else "",
        _verdicts(changes),
    )


def _verdicts(changes: Sequence[Change]) -> str:
    fragile = [_heading(change) for change in changes if change.holds is False]
    if fragile:
        return f"Fragile: {first_few(fragile, _MOST_NAMED)}."
    if all(change.holds for change in changes):
        return "Every change holds." if len(changes) > 1 else "The change holds."
    return ""


def stress_table(
    cases: Sequence[StressCase], changes: Sequence[Change], saving: float | None = None
) -> Iterator[TextTable | str]:
    """`saving` is that of the changes together, where they make one plan."""
    if not cases or not changes:
        return
    # The fragile ones come first in the choice, and the table keeps the list's order.
    shown = sorted(sorted(range(len(changes)), key=lambda index: changes[index].holds is not False)[:_MOST_COLUMNS])
    if saving is None:
        shown = list(range(len(changes)))[:_MOST_COLUMNS]
    whole = [] if saving is None else ["Whole plan"]
    rows = [
        ["the inputs as given", *(figure(saving) for _ in whole), *(figure(changes[index].saving) for index in shown)]
    ]
    for case in cases:
        cells = [_cell(case, changes[index], case.changes[index]) for index in shown]
        rows.append([case.description, *(figure(case.saving) for _ in whole), *cells])
    note = paragraph(
        "A change holds if it keeps a quarter of its saving in every row that has a figure.",
        "* It does not." if any(changes[index].fragile_under for index in shown) else "",
        f"The JSON also has {count(len(changes) - len(shown), 'other change')}." if len(changes) > len(shown) else "",
        *(_overloaded(case) for case in cases if case.overloaded),
    )
    headers = ["With", *whole, *(_heading(changes[index]) for index in shown)]
    yield TextTable(f"If the assumptions are off ({loss_unit(1)} saved)", headers, rows, note=note, sheet="Stress")
    cures = defaultdict(list)
    for change in (changes[index] for index in shown):
        if change.cure:
            cures[change.cure].append(_heading(change))
    for cure, trains in cures.items():
        yield f"Fragile: {listing(trains)}. {cure}"


def _overloaded(case: StressCase) -> str:
    if case.overloaded == ("the hump",):
        return f"With {case.description}, the hump cannot keep up, so there are no figures."
    blocks = first_few(list(case.overloaded), _MOST_NAMED)
    return f"With {case.description}, trains barely keep up with {blocks}, or not at all, so those cars are not priced."


def _heading(change: Change) -> str:
    """A train may move and have several copies, so a copy goes by its time."""
    return in_words(change) if change.kind in ("add", "drop") else train_of(change)


def _cell(case: StressCase, change: Change, saving: float | None) -> str:
    return starred(saving) if case.assumption in change.fragile_under else figure(saving)


def this_yard_alone(solution: YardSolution, changes: Sequence[Change]) -> str:
    """Said once, where a train that changes has no link to a next yard."""
    if solution.sole:
        return ""
    linked = {
        (train.destination, train.number, destination.problem.horizon.groups[train.group].name or None)
        for destination in solution.destinations.values()
        for train in destination.problem.today
        if train.consist.onward
    }
    unlinked = [
        train_of(change)
        for change in changes
        if change.destination is not None
        and (change.destination, change.number, change.days) not in linked
        and not (change.number is None and solution.destinations[change.destination].problem.yard.onward)
    ]
    if not unlinked:
        return ""
    which = f" for {first_few(list(dict.fromkeys(unlinked)), _MOST_NAMED)}" if linked else ""
    return f'The saving is this yard\'s alone: no "onward" link{which} says what the cars meet at the next yard.'


def assumptions(solution: YardSolution) -> str:
    """What the yard file says that it rests on, such as what `convert` had to assume."""
    given = solution.yard.assumptions if isinstance(solution.yard, WholeYard) else ()
    return paragraph("Assumed in the yard file:", *given) if given else ""
