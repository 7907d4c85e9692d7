"""Days of operation, as railways write them. Monday is 0."""

import re

from models.readers.tables.cells import key

Days = frozenset[int]
EVERY_DAY: Days = frozenset(range(7))

# Any two or more first letters will do. "Mar" is Tuesday wherever it is a weekday.
_NAMES = (
    "mondays montags lundi lunes lunedì maandag 月曜日 周一",
    "tuesdays dienstags mardi martes martedì dinsdag 火曜日 周二",
    "wednesdays weds mittwochs mercredi miércoles mercoledì woensdag 水曜日 周三",
    "thursdays donnerstags jeudi jueves giovedì donderdag 木曜日 周四",
    "fridays freitags vendredi viernes venerdì vrijdag 金曜日 周五",
    "saturdays samstags samedi sábado sabato zaterdag 土曜日 周六",
    "sundays sonntags dimanche domingo domenica zondag 日曜日 周日",
)
_LETTERS = {"m": 0, "t": 1, "w": 2, "r": 3, "f": 4} | {letter: day for day, letter in enumerate("月火水木金土日")}
_PHRASES = {
    phrase: frozenset(days)
    for phrases, days in (
        ("daily,dly,every day,everyday,all,all days,7 days,täglich,tgl,quotidien,diario,毎日,每天", range(7)),
        ("weekdays,weekday,平日", range(5)),
        ("weekends,weekend", (5, 6)),
    )
    for phrase in phrases.split(",")
}
_EXCEPT = re.compile(r"(.*?)\b(?:except|excl?|ex|not|außer|ausser|sauf)\b\.?(.+)")
_RANGE = re.compile(r" ?(?:[-–—~〜]|\b(?:to|through|thru|bis)\b) ?")
_RUN_TOGETHER = re.compile("mo|tu|we|th|fr|sa|su|.")


def parse_days(text: str) -> Days | None:
    """None where the text names no days, or could mean several things.

    >>> [sorted(parse_days(text)) for text in ("Sat-Mon", "M W F", "TuTh", "1.3..6.", "-T-T--S", "0000011")]
    [[0, 5, 6], [0, 2, 4], [1, 3], [0, 2, 5], [1, 3, 6], [5, 6]]
    """
    text = key(text)
    if text.rstrip(".") in _PHRASES:
        return _PHRASES[text.rstrip(".")]
    if but := _EXCEPT.fullmatch(text):
        usual, spared = parse_days(but[1].strip(" ,(") or "daily"), parse_days(but[2].strip(" )"))
        return (usual - spared or None) if usual and spared else None
    return _by_position(text) or _listed(text)


def weekday(name: str) -> int | None:
    """The day that a name or its abbreviation means. English, then German, settles a clash such as "do"."""
    name = key(name).rstrip(".")
    starts = [
        (rank, day)
        for day, names in enumerate(_NAMES)
        for rank, known in enumerate(names.split())
        if len(name) > 1 and known.startswith(name)
    ]
    return min(starts)[1] if starts else _LETTERS.get(name)


def _by_position(text: str) -> Days | None:
    """Seven places from Monday, each with its day's mark or a gap."""
    for marks, first in (("1234567", 0), ("mtwtfss", 0), ("smtwtfs", 6), ("1" * 7, 0), ("x" * 7, 0), ("y" * 7, 0)):
        if len(text) == 7 and all(mark in (expected, *"-._0n") for mark, expected in zip(text, marks, strict=True)):
            return frozenset((first + place) % 7 for place in range(7) if text[place] == marks[place]) or None
    return None


def _listed(text: str) -> Days | None:
    days: set[int] = set()
    for item in re.split(r"(?:[ ,;/+&.、・]|\band\b)+", _RANGE.sub("-", text.replace(".-", "-"))):
        ends = [_run_together(end) for end in item.split("-") if end]
        if not all(ends):
            return None
        if len(ends) == 2 and len(ends[0]) == len(ends[1]) == 1:
            days.update((ends[0][0] + step) % 7 for step in range((ends[1][0] - ends[0][0]) % 7 + 1))
        else:
            days.update(*ends)
    return frozenset(days) or None


def _run_together(word: str) -> list[int]:
    """The days of a word such as "fri", "135" or "mwf"; none where a part is no day or comes twice."""
    if (day := weekday(word)) is not None:
        return [day]
    if word == "mtwtf":
        return list(range(5))
    parts = [int(part) - 1 if part in tuple("1234567") else weekday(part) for part in _RUN_TOGETHER.findall(word)]
    days = [day for day in parts if day is not None]
    return days if len(set(days)) == len(parts) else []
