"""The words that open every report: what to do, what it saves, and what to know before doing it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf

from models.report.blocks import paragraph
from models.report.text import count, figure, listing, percent, period, plus_minus
from models.report.topics.late_trains import by_clock
from models.report.topics.side_by_side import proposal_against_today, wait_change
from models.report.topics.verdict import noun, trains
from models.report.topics.week import against_daily, slots
from models.results.connections import Connection
from models.results.summary import NOTICEABLE, Summary
from models.yard.days import DayGroup

OFTEN = 0.1
"""Of days: a cancellation, an extra train or a missed connection that the first lines must mention."""
_MOST_NAMED = 4
_MINUTE = 1 / 60  # in hours; a percentile that rises by less is not worth a caution


def lead(summary: Summary) -> list[str]:
    """An instruction, then short paragraphs."""
    return [_action(summary), *filter(None, [_gain(summary), against_daily(summary), cautions(summary)])]


def is_kept(summary: Summary) -> bool:
    """Whether today's timetable can be run, and nothing that was found beats it."""
    today = summary.today
    return bool(today and today.trains == summary.recommended.trains and summary.saving <= 0 and not today.breaches)


def share_saved(summary: Summary) -> str:
    share = summary.saving / summary.today.loss if summary.today else 0.0
    return percent(share, 0 if share > 0.1 else 1)


def is_pinned(summary: Summary) -> bool:
    return _is_warned(summary, "pinned_closing_train")


def _is_warned(summary: Summary, code: str) -> bool:
    return any(notice.code == code for notice in summary.warnings)


def _action(summary: Summary) -> str:
    best, horizon = summary.recommended, summary.horizon
    if best.method == "current":
        return f"The {noun(summary)} as given."
    if is_kept(summary):
        if is_pinned(summary):
            return f"Keep today's {noun(summary)} only if its closing train{'' if summary.sole else 's'} cannot move."
        return f"Keep today's {noun(summary)}" + (": the changes below gain nothing." if summary.changes else ".")
    if changes := summary.changes:
        kinds = Counter("add" if not own.before else "drop" if not own.after else "move" for own in changes)
        first, *rest = (verb for verb in ("move", "add", "drop") if kinds[verb])
        planned = sum(len(own.problem.today) for own in summary.destinations.values())
        if first == "move" and not rest and planned > 1:
            what = "departure times" if horizon.has_weekdays else "trains"
            if kinds[first] == planned:
                return f"Move {'both' if planned == 2 else f'all {planned:,}'} of today's {what}."
            return f"Move {kinds[first]:,} of today's {planned:,} {what}."
        steps = [f"{first} {count(kinds[first], 'train')}", *(f"{verb} {kinds[verb]:,}" for verb in rest)]
        return f"{listing(steps).capitalize()}."
    if horizon.periods > 1:
        runs = sum(len(result.per_train) for result in best.results.values())
        return f"Run {count(runs, 'train')} in {horizon.days} days, at these times."
    return f"Run {trains(summary, best.trains)}{'' if horizon.has_weekdays else ' a day'}, at these times."


def _gain(summary: Summary) -> str:
    return paragraph(proposal_against_today(summary), _against_today(summary), _wait_against_today(summary))


def _against_today(summary: Summary) -> str:
    best, today, saving = summary.recommended, summary.today, summary.saving
    if today is None:
        return ""
    counts, broken = "", (", but it breaks the limits" if today.breaches else "")
    if today.conflicts:
        broken = ", but it needs more of the shared resources than the yard has"
    if today.trains != best.trains:
        running = best.running_cost - today.running_cost
        net = f"; with running costs, the saving is {figure(saving - running)}" if running else ""
        counts = f" Today has {trains(summary, today.trains)}{net}."
    if not saving:
        held = " within this horizon" if is_pinned(summary) else ""
        return f"Today's {noun(summary)} is just as good{held}{broken}.{counts}"
    if saving < 0 and is_kept(summary):
        grid = f"the best found on the {summary.yard.grid_minutes:g}-minute grid"
        return f"Today's {noun(summary)} loses {figure(-saving)} less than {grid}. A finer grid may beat it."
    if saving < 0:
        why = broken or ", but it is not among those allowed here"
        return f"Today's {noun(summary)} loses {figure(-saving)} less{why}.{counts}"
    days = period(summary.horizon.loss_days)
    cleared = f", and clears {count(len(today.conflicts), 'conflict')}" if today.conflicts else ""
    saved = plus_minus(saving, summary.saving_margin)
    return (
        f"It saves {saved} ({share_saved(summary)}) of today's {figure(today.loss)} car-hours {days}{cleared}.{counts}"
    )


def _wait_against_today(summary: Summary) -> str:
    if summary.today is None or is_kept(summary):
        return ""
    return wait_change(summary.today.mean_wait_hours, summary.recommended.mean_wait_hours)


def cautions(summary: Summary) -> str:
    """What a reader who stops at the first lines must not miss."""
    hindsight = "These times were chosen in hindsight, for the log's very cars. They will do worse on other days."
    pinned = " ".join(notice.message for notice in summary.warnings if notice.code == "pinned_closing_train")
    if pinned and not summary.sole:
        pinned = "This horizon holds each closing train, and better times may exist without that: see the warning."
    tight = "It counts on inbound trains being on time: see the warning."
    return paragraph(
        hindsight if summary.replayed_days and not summary.is_given else "",
        pinned,
        tight if _is_warned(summary, "tight_connection") else "",
        _backlog(summary),
        _cancellations(summary),
        _extra_trains(summary),
        _connection(summary),
        _longest_waits(summary),
        _losers(summary),
    )


def _backlog(summary: Summary) -> str:
    if summary.horizon.repeats or (loss := summary.repeated_loss) is None:
        return ""
    again = "cycle after cycle" if summary.horizon.has_calendar else "day after day"
    if loss == inf:
        return f"Run {again}, these trains would fall ever further behind."
    if loss >= 1.25 * summary.recommended.loss + NOTICEABLE:
        return f"Run {again}, it would lose {figure(loss)} and not {figure(summary.recommended.loss)}."
    return ""


def _cancellations(summary: Summary) -> str:
    often = [
        (paragraph("" if summary.sole else name, slot.days, slot.time), slot.cancelled_share)
        for name, result in summary.recommended.results.items()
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


def _extra_trains(summary: Summary) -> str:
    shares: dict[str, float] = defaultdict(float)
    for line in (line for result in summary.recommended.results.values() for line in result.card if line.trains > 1):
        shares[line.departure] += line.probability / summary.horizon.periods
    if not (often := [time for time, share in shares.items() if share >= OFTEN]):
        return ""
    worst = max(often, key=shares.__getitem__)
    more = f", and at {count(len(often) - 1, 'other slot')} on 1 day in 10 or more" if len(often) > 1 else ""
    return f"An extra train is sent at {worst} on {percent(shares[worst], 0)} of days{more}."


def _connection(summary: Summary) -> str:
    if not (risks := by_clock(own for own in summary.recommended.connections if own.miss_chance >= OFTEN)):
        return ""
    worst, days = next(iter(risks.items()))
    inbound = f"Train {worst.inbound}" if worst.inbound else f"The train due at {worst.due}"
    inbound += f" ({DayGroup.of(days).title})" if 0 < len(days) < 7 else ""
    departure = f"{worst.departure} departure" + ("" if summary.sole else f" for {worst.destination}")
    pairs = len({(own.destination, own.inbound, own.due, own.departure) for own in risks})
    more = f"; in all, {pairs:,} connections are missed on 1 day in 10 or more" if pairs > 1 else ""
    is_old = summary.changes and summary.today and _is_among(worst, by_clock(summary.today.connections))
    often = f"{percent(worst.miss_chance, 0)} of days{', as it does today' if is_old else ''}"
    return f"{inbound} misses the {departure} on {often}{more}."


def _is_among(connection: Connection, others: Iterable[Connection]) -> bool:
    """Whichever train its cars then wait for."""
    return any(replace(own, next_departure=connection.next_departure) == connection for own in others)


def _longest_waits(summary: Summary) -> str:
    worse = {}
    for name, result in summary.recommended.results.items():
        own = summary.destinations[name]
        today = own.today or own.results.get("current")
        before, after = today.p95_wait_hours if today else None, result.p95_wait_hours
        if before is not None and after is not None and after > before + _MINUTE:
            worse[name] = figure(after, 2), figure(before, 2)
    if not worse or is_kept(summary):
        return ""
    if not summary.sole:
        return f"The 95th-percentile wait gets worse for {_some(list(worse))}."
    ((after_text, before_text),) = worse.values()
    return (
        f"The 95th-percentile wait gets worse: 1 car in 20 waits over {after_text} hours, against {before_text} today."
    )


def _losers(summary: Summary) -> str:
    if summary.sole or not summary.worse or is_kept(summary):
        return ""
    return f"The loss rises for {_some(list(summary.worse))}."


def _some(names: Sequence[str]) -> str:
    return listing(names) if len(names) <= _MOST_NAMED else count(len(names), "destination")
