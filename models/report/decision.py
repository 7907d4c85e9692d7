"""The words that open every report: what to do, what it saves, and what to know before doing it."""

from collections.abc import Iterator

from models.report.blocks import paragraph
from models.report.side_by_side import proposal_against_today
from models.report.text import figure, percent, period, plus_minus
from models.report.verdict import noun, trains
from models.report.week import against_daily
from models.results.summary import Summary


def lead(summary: Summary) -> list[str]:
    """An instruction, then short paragraphs."""
    return [_action(summary), *filter(None, [_gain(summary), against_daily(summary), paragraph(*_cautions(summary))])]


def _action(summary: Summary) -> str:
    best, today = summary.recommended, summary.today
    if best.method == "current":
        return f"The {noun(summary)} as given."
    if today is None or today.trains != best.trains:
        return f"Run {trains(summary, best.trains)} at these times."
    if not summary.saving and not today.breaches:
        return f"Keep today's {noun(summary)}."
    return f"Change to this {noun(summary)}."


def _gain(summary: Summary) -> str:
    return paragraph(proposal_against_today(summary), _against_today(summary), _wait_against_today(summary))


def _against_today(summary: Summary) -> str:
    best, today, saving = summary.recommended, summary.today, summary.saving
    if today is None:
        return ""
    counts = ""
    if today.trains != best.trains:
        running = best.running_cost - today.running_cost
        net = f"; with running costs, the saving is {figure(saving - running)}" * bool(running)
        counts = f" That runs {trains(summary, today.trains)}{net}."
    if not saving:
        return f"Today's {noun(summary)} is just as good.{counts}"
    if saving < 0:
        return f"Today's {noun(summary)} loses {figure(-saving)} less, but it is not among those allowed here.{counts}"
    days = period(summary.horizon.loss_days)
    share = percent(saving / today.loss, 0 if saving > today.loss / 20 else 1)
    saved = plus_minus(saving, summary.saving_margin)
    return f"It saves {saved} ({share}) of today's {figure(today.loss)} car-hours {days}.{counts}"


def _wait_against_today(summary: Summary) -> str:
    if summary.today is None:
        return ""
    before, after = summary.today.mean_wait_hours, summary.recommended.mean_wait_hours
    if before is None or after is None or figure(before, 2) == figure(after, 2):
        return ""
    way = "falls" if after < before else "rises"
    return f"A car's mean wait {way} from {figure(before, 2)} to {figure(after, 2)} hours."


def _cautions(summary: Summary) -> Iterator[str]:
    """What a reader who stops at the first lines must not miss."""
    if summary.replayed_days and not summary.is_given:
        yield "These times were chosen in hindsight, for the log's very cars. They will do worse on other days."
    for name, result in summary.recommended.results.items():
        today = summary.today.results[name] if summary.today else None
        if summary.sole and today and (result.p95_wait_hours or 0) > 1.01 * (today.p95_wait_hours or float("inf")):
            yield (
                f"The longest waits get worse: 1 car in 20 waits over {figure(result.p95_wait_hours, 2)} hours, "
                f"against {figure(today.p95_wait_hours, 2)} today."
            )
