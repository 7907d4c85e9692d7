"""Days of operation, as railways write them. Monday is 0."""

import re
from collections.abc import Iterable
from math import isnan

from models.readers.tables.cells import key
from models.readers.tables.times.written_dates import parse_date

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
_DATED = re.compile(r"([^\W\d]+)\.?,? \d.*|\d.*?\(([^\W\d]+)\)")  # Mon 16 Jun, or 6/16(月)
_ONLY = re.compile(r"^(?:only|nur|runs) | only$")
_BRITISH = re.compile(r"(m)?(tu|t(?!h))?(w)?(th)?(f)?(sa|s(?!u))?(sun?)?([ox])?")
_GERMAN = re.compile(r"\b(?:di|mi|do|fr|sa|tgl|täglich)\b|tag")
_ENGLISH = re.compile(r"daily|day|\b(?:tue|wed|thu|fri|sat|sun)")
_KANJI = re.compile("[月火水木金土日周每星]")
_KANJI_EXCEPT = re.compile(
    r"(?:(?P<usual>[^(]+?) ?\( ?|(?:毎日|每天) )?"
    r"(?:(?P<spared>[^(除]+?)(?:は|を|のみ)? ?(?:運休|休み|除く|以外|停运|停开)"
    r"|除く?(?P<after>.+?)外?)\)?"
)
_KANJI_FORMS = (
    (r"[毎每][日天]", "月-日"),
    (r"平日|工作日", "月-金"),
    (r"祝祭?日?|曜日?|[毎每][週周]|[週周]|星期|のみ|運転|運行|开行|まで|[()]", ""),
    (r"休日?|天", "日"),
    (r"から|[至到]", "-"),
    (r"と|及び", ","),
)
_NUMBERED_DAYS = str.maketrans("一二三四五六", "月火水木金土")
_RUN_TOGETHER = re.compile("mo|tu|we|th|fr|sa|su|.")


def read_days(texts: Iterable[str]) -> dict[str, Days | None]:
    """A column's cells together. SO is Saturdays only in a British working timetable, and Sunday in a German one.

    >>> sorted(read_days(["SO", "FSX"])["SO"]), sorted(read_days(["SO", "MO-FR"])["SO"]), read_days(["SO"])
    ([5], [6], {'SO': None})
    """
    found = {text: parse_days(text) for text in texts}
    codes = [text for text in found if key(text) not in ("so", "mo") and key(text)[-1:] in "oxd" and _british(text)]
    is_german = any(_GERMAN.search(key(text)) for text in found)
    is_english = "SO" in found and not is_german and any(_ENGLISH.search(key(text)) for text in found)
    if is_english or any(found[text] is None or text.isupper() for text in codes):
        return {text: _british(text) or days for text, days in found.items()}
    if "SO" in found and not is_german:
        found["SO"] = None
    return found


def parse_days(text: str) -> Days | None:
    """None where the text names no days, or could mean several things.

    >>> [sorted(parse_days(text)) for text in ("Sat-Mon", "M W F", "TuTh", "1.3..6.", "-T-T--S", "0000011")]
    [[0, 5, 6], [0, 2, 4], [1, 3], [0, 2, 5], [1, 3, 6], [5, 6]]
    """
    text = _ONLY.sub("", key(text))
    if text.rstrip(".") in _PHRASES:
        return _PHRASES[text.rstrip(".")]
    if but := _EXCEPT.fullmatch(text):
        usual, spared = parse_days(but[1].strip(" ,(") or "daily"), parse_days(but[2].strip(" )"))
        return (usual - spared or None) if usual and spared else None
    if (dated := _DATED.fullmatch(text)) and not isnan(parse_date(text)):
        return _listed(dated[1] or dated[2])
    if _KANJI.search(text):
        return None if any(map(str.isdigit, text)) else _in_kanji(text)
    return _by_position(text) or _listed(text)


def _british(text: str) -> Days | None:
    """Days' initials, then O for only or X for excepted. The working week is Monday to Saturday.

    >>> [sorted(_british(text)) for text in ("MSX", "TThO", "SX, SuO")]
    [[1, 2, 3, 4], [1, 3], [0, 1, 2, 3, 4, 6]]
    """
    days: set[int] = set()
    for code in re.split(r"[ ,;/+&]+", re.sub(r"(?<=[a-z])[ -](?=[ox]\b)", "", key(text).strip("[]()"))):
        if not (match := _BRITISH.fullmatch("sux" if code == "ewd" else code)) or not any(match.groups()[:7]):
            return None
        named = {day for day in EVERY_DAY if match[day + 1]}
        days |= set(range(6)) - named if match[8] == "x" else named
    return frozenset(days) or None


def _in_kanji(text: str) -> Days | None:
    """Japanese or Chinese. Public holidays have no weekday, but 休日 takes in Sundays.

    >>> [sorted(_in_kanji(text)) for text in ("土曜・休日運休", "火~木曜日運転", "毎日(日・月曜を除く)", "周一三五")]
    [[0, 1, 2, 3, 4], [1, 2, 3], [1, 2, 3, 4, 5], [0, 2, 4]]
    """
    if but := _KANJI_EXCEPT.fullmatch(text):
        usual, spared = _in_kanji(but["usual"] or "毎日"), _in_kanji(but["spared"] or but["after"])
        spared = spared or (frozenset() if (but["spared"] or "").startswith("祝") else None)
        return (usual - spared or None) if usual and spared is not None else None
    for written, plain in _KANJI_FORMS:
        text = re.sub(written, plain, text)
    text = re.sub(r"(?<=\w)(?=\w)", ",", text.translate(_NUMBERED_DAYS))
    return _listed(text)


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
