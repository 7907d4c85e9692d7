"""The words that open every report: what to do, what it saves, and what to know before doing it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf

from models.report.blocks import paragraph
from models.report.text import count, figure, listing, percent, period, plus_minus
from models.report.topics.late_trains import OFTEN, by_clock, often_missed
from models.report.topics.side_by_side import hours_change, proposal_against_today
from models.report.topics.stress import how_it_holds, this_yard_alone
from models.report.topics.verdict import noun, trains
from models.report.topics.week import against_daily, slots
from models.results.changes import ChangeKind
from models.results.connections import Connection
from models.results.solution import NOTICEABLE, YardSolution
from models.results.status import Status
from models.yard.days import DayGroup

_MOST_NAMED = 4
_VERBS: tuple[ChangeKind, ...] = ("move", "add", "drop")
_MINUTE = 1 / 60  # in hours; a percentile that rises by less is not worth a caution


def lead(solution: YardSolution) -> list[str]:
    """An instruction, then short paragraphs."""
    return [
        _action(solution),
        *filter(
            None,
            [_unproven(solution), _gain(solution), how_it_holds(solution), against_daily(solution), cautions(solution)],
        ),
    ]


def is_kept(solution: YardSolution) -> bool:
    """Whether today's timetable can be run, and nothing that was found beats it."""
    today = solution.today
    is_comparable = today and (solution.may_add_or_drop or today.trains == solution.recommended.trains)
    return bool(today and is_comparable and solution.net_saving <= 0 and not today.breaches)


def share_saved(solution: YardSolution) -> str:
    return _share(solution.net_saving / (solution.today.loss + solution.todays_running_cost) if solution.today else 0)


def _share(share: float) -> str:
    return percent(share, 0 if share > 0.1 else 1)


def is_pinned(solution: YardSolution) -> bool:
    return _is_warned(solution, "pinned_closing_train")


def _is_warned(solution: YardSolution, code: str) -> bool:
    return any(notice.code == code for notice in solution.warnings)


def _action(solution: YardSolution) -> str:
    best, horizon = solution.recommended, solution.horizon
    if best.method == "current":
        return f"The {noun(solution)} as given."
    if is_kept(solution):
        if solution.is_cut_short:
            return f"No advice yet: the search was cut short before it beat today's {noun(solution)}."
        if is_pinned(solution):
            return f"Keep today's {noun(solution)} only if its closing train{'' if solution.sole else 's'} cannot move."
        return f"Keep today's {noun(solution)}" + (": the changes below gain nothing." if solution.changes else ".")
    if changes := solution.changes:
        kinds = Counter(change.kind for change in changes)
        planned = sum(len(destination.problem.today) for destination in solution.destinations.values())
        if list(kinds) == ["move"] and planned > 1:
            what = "departure times" if horizon.has_weekdays else "trains"
            if len(changes) == planned:
                return f"Move {'both' if planned == 2 else f'all {planned:,}'} of today's {what}."
            return f"Move {len(changes):,} of today's {planned:,} {what}."
        return f"{listing(_steps(kinds)).capitalize()}."
    if horizon.periods > 1:
        runs = sum(len(result.per_train) for result in best.results.values())
        return f"Run {count(runs, 'train')} in {horizon.days} days, at these times."
    return f"Run {count(best.trains, 'train')} a {horizon.period_name}, at these times."


def _steps(kinds: Counter[ChangeKind]) -> list[str]:
    """The first says what is counted: "move 2 trains", "add 1"."""
    made = [(verb, kinds[verb]) for verb in _VERBS if kinds[verb]]
    if not (inbound := kinds["move_inbound"]):
        return [
            f"{verb} {f'{number:,}' if index else count(number, 'train')}" for index, (verb, number) in enumerate(made)
        ]
    outbound = kinds["move"]
    moves = (
        f"{inbound:,} inbound and {count(outbound, 'outbound train')}" if outbound else count(inbound, "inbound train")
    )
    return [f"move {moves}", *(f"{verb} {count(number, 'train')}" for verb, number in made if verb != "move")]


def _unproven(solution: YardSolution) -> str:
    best = solution.recommended
    if best.method == "exact" and best.status == Status.FEASIBLE and best.bound is None and not solution.sole:
        return f"This rests on a search that proves nothing, so a better {noun(solution)} may exist."
    if not solution.is_cut_short:
        return ""
    if solution.interrupted:
        return f"Ctrl-C cut the search short, so a better {noun(solution)} may exist."
    return f"The time limit cut the search short, so a better {noun(solution)} may exist. Raise --time-limit."


def _gain(solution: YardSolution) -> str:
    return paragraph(proposal_against_today(solution), _against_today(solution), _wait_against_today(solution))


def _against_today(solution: YardSolution) -> str:
    best, today, saving = solution.recommended, solution.today, solution.saving
    if today is None:
        return _without_today(solution)
    if solution.may_add_or_drop and solution.extra_running_cost and solution.net_saving > 0:
        return _with_running_cost(solution)
    counts, broken = "", (", but it breaks the limits" if today.breaches else "")
    if today.conflicts:
        broken = ", but it needs more of the shared resources than the yard has"
    if today.trains != best.trains:
        running = best.running_cost - today.running_cost
        net = f"; with running costs, the saving is {figure(saving - running)}" if running else ""
        counts = f" Today has {trains(solution, today.trains)}{net}."
    if saving <= 0 and solution.is_cut_short:
        return f"Today's {noun(solution)} loses {figure(today.loss)}, and the best so far {figure(best.loss)}.{counts}"
    if not saving:
        held = " within this horizon" if is_pinned(solution) else ""
        held += " as any that the search found" if best.status == Status.FEASIBLE else ""
        return f"Today's {noun(solution)} is just as good{held}{broken}.{counts}"
    if saving < 0 and is_kept(solution):
        grid = f"the best found on the {solution.yard.grid_minutes:g}-minute grid"
        return f"Today's {noun(solution)} loses {figure(-saving)} less than {grid}. A finer grid may beat it."
    if saving < 0:
        why = broken or ", but it is not among those allowed here"
        return f"Today's {noun(solution)} loses {figure(-saving)} less{why}.{counts}"
    days = period(solution.horizon.loss_days)
    cleared = f", and clears {count(len(today.conflicts), 'conflict')}" if today.conflicts else ""
    saved = plus_minus(saving, solution.saving_margin)
    share = _share(saving / today.loss)
    return f"It saves {saved} ({share}) of today's {figure(today.loss)} car-hours {days}{cleared}.{counts}"


def _without_today(solution: YardSolution) -> str:
    """Why a list of changes comes with no saving."""
    if not solution.changes:
        return ""
    if new := [name for name, own in solution.destinations.items() if own.problem.current is None]:
        return f"It also gives times for {_some(new)}, with no timetable today, so no saving can be given."
    cause = solution.omitted.get("current")
    return f"No saving can be given, as today's {noun(solution)} has no loss to compare with. {cause}." if cause else ""


def _with_running_cost(solution: YardSolution) -> str:
    saving, running = solution.saving, solution.extra_running_cost
    return (
        f"It saves {plus_minus(solution.net_saving, solution.saving_margin)} car-hours a day: the loss "
        f"{'falls' if saving >= 0 else 'rises'} by {figure(abs(saving))}, and the trains cost {figure(abs(running))} "
        f"{'more' if running > 0 else 'less'} to run."
    )


def _wait_against_today(solution: YardSolution) -> str:
    if solution.today is None or is_kept(solution):
        return ""
    today, best = solution.today, solution.recommended
    if best.mean_dwell_hours and not solution.sole:
        return hours_change("dwell", today.mean_dwell_hours, best.mean_dwell_hours)
    return hours_change("wait", today.mean_wait_hours, best.mean_wait_hours)


def cautions(solution: YardSolution) -> str:
    """What a reader who stops at the first lines must not miss."""
    hindsight = "These times were chosen in hindsight, for the log's very cars. They will do worse on other days."
    pinned = " ".join(notice.message for notice in solution.warnings if notice.code == "pinned_closing_train")
    if pinned and not solution.sole:
        pinned = "This horizon holds each closing train, and better times may exist without that: see the warning."
    tight = "It counts on inbound trains being on time: see the warning."
    return paragraph(
        hindsight if solution.replayed_days and not solution.is_given else "",
        pinned,
        tight if _is_warned(solution, "tight_connection") else "",
        _backlog(solution),
        _cancellations(solution),
        _extra_trains(solution),
        _connection(solution),
        _longest_waits(solution),
        _losers(solution),
        _planned_freely(solution),
        "" if is_kept(solution) else this_yard_alone(solution, solution.changes),
    )


def _backlog(solution: YardSolution) -> str:
    if solution.horizon.repeats or (loss := solution.repeated_loss) is None:
        return ""
    again = "cycle after cycle" if solution.horizon.has_calendar else "day after day"
    if loss == inf:
        return f"Run {again}, these trains would fall ever further behind."
    if loss >= 1.25 * solution.recommended.loss + NOTICEABLE:
        return f"Run {again}, it would lose {figure(loss)} and not {figure(solution.recommended.loss)}."
    return ""


def _cancellations(solution: YardSolution) -> str:
    often = [
        (paragraph("" if solution.sole else name, slot.days, slot.time), slot.cancelled_share)
        for name, result in solution.recommended.results.items()
        for slot in slots(result)
        if slot.cancelled_share >= OFTEN
    ]
    if not often:
        return ""
    (first, most), *rest = sorted(often, key=lambda own: -own[1])
    others = [f"the {time} on {percent(share, 0)}" for time, share in rest]
    if len(others) >= _MOST_NAMED:
        others[2:] = [f"{len(others) - 2} more on at least {percent(rest[-1][1], 0)}"]
    return f"The {listing([f'{first} train is cancelled on {percent(most, 0)} of days', *others])}."


def _extra_trains(solution: YardSolution) -> str:
    shares: dict[str, float] = defaultdict(float)
    for line in (line for result in solution.recommended.results.values() for line in result.card if line.trains > 1):
        shares[line.departure] += line.probability / solution.horizon.periods
    if not (often := [time for time, share in shares.items() if share >= OFTEN]):
        return ""
    worst = max(often, key=shares.__getitem__)
    more = f", and at {count(len(often) - 1, 'other slot')} on 1 day in 10 or more" if len(often) > 1 else ""
    return f"An extra train is sent at {worst} on {percent(shares[worst], 0)} of days{more}."


def _connection(solution: YardSolution) -> str:
    if not (risks := by_clock(own for own in solution.recommended.connections if own.miss_chance >= OFTEN)):
        return ""
    worst, days = next(iter(risks.items()))
    inbound = f"Train {worst.inbound}" if worst.inbound else f"The train due at {worst.due}"
    inbound += f" ({DayGroup.of(days).title})" if 0 < len(days) < 7 else ""
    departure = f"{worst.departure} departure" + ("" if solution.sole else f" for {worst.destination}")
    pairs, more = often_missed(solution.recommended), ""
    if pairs > 1 or (solution.today and often_missed(solution.today) != pairs):
        more = f"; in all, {count(pairs, 'connection')} {'is' if pairs == 1 else 'are'} missed on 1 day in 10 or more"
        if solution.today:
            more += ", as today" if (old := often_missed(solution.today)) == pairs else f", against {old:,} today"
    is_old = solution.changes and solution.today and _is_among(worst, by_clock(solution.today.connections))
    often = f"{percent(worst.miss_chance, 0)} of days{', as it does today' if is_old else ''}"
    return f"{inbound} misses the {departure} on {often}{more}."


def _is_among(connection: Connection, others: Iterable[Connection]) -> bool:
    """Whichever train its cars then wait for."""
    return any(replace(own, next_departure=connection.next_departure) == connection for own in others)


def _longest_waits(solution: YardSolution) -> str:
    worse = {}
    for name, result in solution.recommended.results.items():
        own = solution.destinations[name]
        today = own.today or own.results.get("current")
        before, after = today.p95_wait_hours if today else None, result.p95_wait_hours
        if before is not None and after is not None and after > before + _MINUTE:
            worse[name] = figure(after, 2), figure(before, 2)
    if not worse or is_kept(solution):
        return ""
    if not solution.sole:
        return f"The 95th-percentile wait gets worse for {_some(list(worse))}."
    ((after_text, before_text),) = worse.values()
    return (
        f"The 95th-percentile wait gets worse: 1 car in 20 waits over {after_text} hours, against {before_text} today."
    )


def _losers(solution: YardSolution) -> str:
    if solution.sole or not solution.worse or is_kept(solution):
        return ""
    return f"The loss rises for {_some(list(solution.worse))}."


def _planned_freely(solution: YardSolution) -> str:
    """So that more moves than `max_moved` come as no surprise."""
    free = [
        name
        for name, result in solution.recommended.results.items()
        if solution.yard.changes and result.changes and not solution.destinations[name].problem.yard.changes
    ]
    return f"The limits on change do not apply to {_some(free)}, whose trains were planned freely." if free else ""


def _some(names: Sequence[str]) -> str:
    return listing(names) if len(names) <= _MOST_NAMED else count(len(names), "destination")
