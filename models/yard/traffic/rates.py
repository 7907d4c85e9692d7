"""The flow's rate through a period, as constant pieces."""

from collections.abc import Sequence

import numpy as np

from models.yard.clock import DAY
from models.yard.spec import ArrivalsSection, RateSpan
from solvers.arrays import Floats


def rate_pieces(section: ArrivalsSection, shift: int, extra_edges: Floats, period: int) -> tuple[Floats, Floats]:
    """The edges, `shift` seconds later than in the file, and the cars an hour from each to the next."""
    days = [_day_spans(section.rates_on(day)) for day in range(period // DAY)]
    cuts = [np.append(0, spans[:, :2] % DAY) + day * DAY for day, spans in enumerate(days)]
    edges = np.unique(np.concatenate([[0, period], (np.concatenate(cuts) + shift) % period, extra_edges]))
    # A car belongs to the day on which it arrives, so a span across midnight covers both ends of its own day.
    arrival_days, clocks = np.divmod(((edges[:-1] + edges[1:]) / 2 - shift) % period, DAY)
    rates = np.zeros(clocks.size)
    for day, (starts, ends, levels) in enumerate(spans.T for spans in days):
        rates[arrival_days == day] = ((clocks[arrival_days == day, None] - starts) % DAY < ends - starts) @ levels
    needed = np.append(True, rates[1:] != rates[:-1]) | np.isin(edges[:-1], extra_edges)
    return np.append(edges[:-1][needed], period), rates[needed]


def _day_spans(rates: Sequence[float | RateSpan]) -> Floats:
    """A row for each span: its start, its end and its cars an hour."""
    return np.array(
        [
            (rate.seconds[0], sum(rate.seconds), rate.cars_per_hour)
            if isinstance(rate, RateSpan)
            else (index * DAY / len(rates), (index + 1) * DAY / len(rates), rate)
            for index, rate in enumerate(rates)
        ]
    ).reshape(-1, 3)
