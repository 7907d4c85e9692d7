"""Which rows are the yard's, where a log follows each train past several stations."""

from dataclasses import dataclass

import numpy as np

from models.readers.delays.log import DelayLog
from models.readers.delays.matching import RETIMED, Match
from models.readers.logs.columns.events import may_mark_events, sort_events
from models.readers.runs.stations import may_name_stations, several_stations, station_column
from models.readers.runs.timing import sampled
from models.readers.tables.column import Column
from models.yard.clock import DAY
from models.yard.errors import InputError, first_few
from solvers.arrays import Bools, Floats, Ints

_MANY = 0.3
"""With this many rows elsewhere for each row at the plan's time, a log has several stations."""
_NEARLY_ALL = 0.9


@dataclass(frozen=True, eq=False)
class _Choice:
    """The values of a column that go with the plan's times."""

    column: Column
    values: list[int]
    kept: Bools


def keep_the_yard(log: DelayLog, match: Match, due: Floats) -> dict[str, list[str]]:
    """Leaves out the other rows. Returns the columns that told them apart, each with its values that are kept."""
    _keep_arrivals(log, match, due)
    sieve, journey, chosen = log.sieve, _journeys(match, due), {}
    while choice := _best_choice(log, match, journey):
        _refuse_tie(choice, match, sieve.kept)
        log.taken["station"] = [*log["station"], choice.column]
        chosen[choice.column.name] = [choice.column.texts[code] for code in choice.values]
        sieve.drop("at another station", ~choice.kept)
    if not (sieve.kept & match.agrees).any():
        if column := station_column(filter(may_name_stations, log.labels), match.train, due, sieve.kept):
            raise InputError(f"{several_stations(column)} None has the plan's times.")
    elif not chosen and _are_many(_rivals(match, journey, sieve.kept), match, sieve.kept):
        # No column says where a row is, so nothing but the plan's time shows that it is the yard's.
        is_undated = np.isnan(due)
        sieve.drop("planned at another time", ~match.agrees & ~(is_undated & (np.abs(match.gap) <= RETIMED)))
    sieve.drop("planned at another time", _not_nearest(match, journey, sieve.kept & ~np.isnan(due)))
    return chosen


def _keep_arrivals(log: DelayLog, match: Match, due: Floats) -> None:
    """A row for each arrival and each departure, which may be planned at the same minute."""
    for column in log.labels:
        if may_mark_events(sampled(column)):
            others, notices = sort_events(column, False, "", due, log.sieve.kept)
            agreeing = match.agrees & log.sieve.kept
            if others.any() and 3 * (agreeing & ~others).sum() >= agreeing.sum():
                log.sieve.drop("not arrivals", others)
                log.notices += notices


def _journeys(match: Match, due: Floats) -> Ints:
    """Equal for the rows of one service within half a day of one of its times; with no dates, for all its rows."""
    in_plan = np.nan_to_num((due - match.gap).round(), nan=-DAY)
    return np.unique(np.column_stack([match.service, in_plan]), axis=0, return_inverse=True)[1].ravel()


def _rivals(match: Match, journey: Ints, rows: Bools) -> Bools:
    """The rows at another time than the plan's, on a journey that also has a row at the plan's."""
    return rows & ~match.agrees & ~np.isnan(match.gap) & np.isin(journey, journey[rows & match.agrees])


def _are_many(rivals: Bools, match: Match, rows: Bools) -> bool:
    return bool(rivals.any() and rivals.sum() >= _MANY * (rows & match.agrees).sum())


def _best_choice(log: DelayLog, match: Match, journey: Ints) -> _Choice | None:
    """The column that rids the most journeys of their rivals. One that is named for places needs less proof."""
    rows = log.sieve.kept
    rivals = _rivals(match, journey, rows)
    far = rows & ~(np.abs(match.gap) <= RETIMED) & ~np.isnan(match.planned.clock)
    far &= match.names is None or np.isin(match.service, match.service[rows & match.agrees])
    ranked = []
    for column in log.labels:
        is_place = "place" in column.words
        wanted = rivals | far if is_place else rivals & _are_many(rivals, match, rows)
        if wanted.any() and (choice := _values_at_the_yard(column, match, journey, rows)):
            removed = int((wanted & ~choice.kept).sum())
            if removed >= _MANY * wanted.sum() and (match.names or len(choice.values) == 1):
                ranked.append(((len(choice.values) == 1, is_place, removed, sampled(column).kind == "other"), choice))
    return max(ranked, key=lambda entry: entry[0])[1] if ranked else None


def _values_at_the_yard(column: Column, match: Match, journey: Ints, rows: Bools) -> _Choice | None:
    """The fewest values that hold the rows at the plan's times. A yard may have several names, but few."""
    agreeing, size = rows & match.agrees, len(column.texts)
    # With no dates a service is one journey, and every one of its agreeing rows must be kept.
    is_dated = np.unique(journey[agreeing]).size > np.unique(match.service[agreeing]).size
    run = journey if is_dated else np.arange(rows.size)
    likely = np.bincount(column.codes[agreeing], minlength=size) >= 0.1 * np.bincount(
        column.codes[rows & (match.service >= 0)], minlength=size
    )
    values: list[int] = []
    left, at_yard = agreeing & likely[column.codes], np.zeros_like(rows)
    while left.any() and len(values) < np.unique(match.service[agreeing]).size:
        values.append(int(np.argmax(np.bincount(column.codes[left]))))
        there = rows & (column.codes == values[-1])
        at_yard |= there & np.isin(match.service, match.service[left & there])  # on days with another time too
        left &= ~np.isin(run, run[at_yard])
    if not values or np.isin(np.unique(run[agreeing]), run[at_yard]).mean() < _NEARLY_ALL:
        return None
    pair = match.service * size + column.codes
    # A stop's number along one train's route says nothing of another train's.
    by_value = np.isin(column.codes, values) & (sampled(column).kind == "other" or len(values) == 1)
    kept = np.where(np.isin(match.service, match.service[at_yard]), np.isin(pair, pair[at_yard]), by_value)
    return _Choice(column, values, kept)


def _refuse_tie(choice: _Choice, match: Match, rows: Bools) -> None:
    agreeing, column = rows & match.agrees, choice.column
    others = np.bincount(column.codes[agreeing & ~choice.kept], minlength=1)
    if others.max() >= _NEARLY_ALL * (agreeing & choice.kept).sum():
        both = first_few([column.texts[code] for code in (*choice.values, int(np.argmax(others)))], 6, " and ")
        raise InputError(
            f"Under \"{column.name}\", {both} each have the plan's times. Keep the yard's rows with "
            f'--where "{column.name}=VALUE".'
        )


def _not_nearest(match: Match, journey: Ints, rows: Bools) -> Bools:
    """A train runs at most once a day, so of its planned times that day only the nearest to the plan's is kept."""
    rows, distance = rows & ~np.isnan(match.gap), np.abs(match.gap)
    least = np.full(journey.max() + 1, np.inf)
    np.minimum.at(least, journey[rows], distance[rows])
    return np.asarray(rows & (distance > least[journey]))
