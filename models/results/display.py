"""The short `repr` of a result."""

_MOST_TIMES = 12


def brief(value: object, *facts: str) -> str:
    return f"<{type(value).__name__}: {', '.join(facts)}>"


def some_times(departures: tuple[str, ...]) -> str:
    """
    >>> some_times(("06:00", "18:00")), some_times(("06:00",) * 13)
    ('at 06:00 18:00', '13 departures')
    """
    return f"at {' '.join(departures)}" if len(departures) <= _MOST_TIMES else f"{len(departures)} departures"
