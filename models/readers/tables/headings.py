"""What a heading or a label means, from its words."""

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache

from models.readers.tables.cells import key
from models.readers.tables.glossaries import LOG, Glossary
from models.readers.tables.vocabulary import TOTAL_LABELS

OTHER_EVENTS = frozenset({"planned", "forecast", "departure", "other event"})
ARRIVING = frozenset({"arrival", "entry"})
TIME_WORDS = frozenset({"time", "hours", "minutes", "seconds", "hhmm"})

_PARTICLES = {"in": "entry", "an": "entry", "out": "departure", "ab": "departure"}
_JOINED_PARTICLE = re.compile("(in|out)(time|date)|(time|date)(in|out)")
_STEMS = {word[:5]: way for word, way in LOG.meaning.items() if way in {*ARRIVING, "departure"} and word[4:]}
_SHORTENED = ("arrived", "arrival", "inbound", "received", "departed", "departure", "outbound")
_TOTALS = frozenset(key(label).rstrip(":") for label in TOTAL_LABELS)


@lru_cache(maxsize=4096)
def meanings(heading: str, glossary: Glossary = LOG, misspelt: bool = False) -> frozenset[str]:
    """What a heading's words mean; "unknown" stands for any other. With `misspelt`, a near word will do.

    >>> sorted(meanings("Ankunftszeit")), sorted(meanings("arrivalTrack")), sorted(meanings("Arival", misspelt=True))
    (['arrival', 'time'], ['arrival', 'id'], ['arrival'])
    """
    words = [part for word in heading_words(heading) for part in _split(word, glossary, misspelt)]
    found = [glossary.meaning.get(word, "unknown") for word in words]
    return frozenset(found if glossary.has_names else _in_context(words, found)) - {"filler"}


def heading_words(heading: str) -> list[str]:
    """In lower case, with no accents."""
    spelt = re.sub(r"(?i)#|\bn ?°", " number ", heading[:100]).replace("%", " percent ")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", spelt)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced)).lower()
    return re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", plain))  # NFC puts Korean syllables back together


def _split(word: str, glossary: Glossary, misspelt: bool) -> list[str]:
    """The known words that make up a word. Where they do not make up all of it, the word itself is among them."""
    parts = [word] if word in glossary.meaning else glossary.parts.findall(word)
    if "".join(parts) == word:
        return parts
    if misspelt and (near := _nearest(word, glossary)):
        return near
    if glossary.has_names:
        return [word]
    if joined := _JOINED_PARTICLE.fullmatch(word):
        return list(filter(None, joined.groups()))
    return [word, *filter(_tells_in_compound, parts)]


def _nearest(word: str, glossary: Glossary) -> list[str]:
    """The known word that has the same letters in another order, or else nearly the same letters; if there is one."""
    known = [other for other in glossary.meaning if len(other) > 3] if len(word) > 3 else []
    shuffled = [other for other in known if other[0] == word[0] and sorted(other) == sorted(word)]
    return shuffled[:1] or get_close_matches(word, known, n=1, cutoff=0.82)


def _tells_in_compound(part: str) -> bool:
    """Whether a known word inside an unknown one is unlikely to be there by chance."""
    if not part.isascii():
        return len(part) > 1
    return part == "zeit" or (len(part) > 4 and LOG.meaning[part] in {"arrival", *OTHER_EVENTS} and part != "depart")


def _in_context(words: list[str], found: list[str]) -> list[str]:
    """The meanings that depend on the next word: "time in" is an entry, and "time in hours" is not."""
    settled = []
    for place, word in enumerate(words):
        after = set(found[place + 1 : place + 2])
        is_event = after <= {"time", "date", "hhmm"} or (place == 0 and after == {"hours"})
        settled.append(_PARTICLES[word] if word in _PARTICLES and is_event else found[place])
    return settled + ["count"] * " ".join(words).startswith(("number of", "no of", "num car", "num wagon"))


def direction(label: str) -> int:
    """1 for a word of arrival and -1 for one of departure, however it is inflected or shortened; else 0.

    >>> [direction(label) for label in ("Arrivi", "DEPT", "gate-in", "North")]
    [1, -1, 1, 0]
    """
    words, plain = set(meanings(label)), "".join(heading_words(label))
    if words & OTHER_EVENTS - {"departure"}:
        return 0
    if not words & {*ARRIVING, "departure"}:
        words = {_STEMS.get(plain[:5], "")}
        if 3 <= len(plain) <= 4:
            words |= {LOG.meaning[word] for word in _SHORTENED if re.match(".*".join(plain), word)}
    return bool(words & ARRIVING) - ("departure" in words)


def is_known(heading: str) -> bool:
    return bool(meanings(heading)) and "unknown" not in meanings(heading)


def is_total(text: str) -> bool:
    """
    >>> is_total("Grand Total:"), is_total("M41 total"), is_total("Totem")
    (True, True, False)
    """
    label = key(text).rstrip(": ")
    return bool(label) and not _TOTALS.isdisjoint((label, label.split()[0], label.split()[-1]))
