"""What the headings of a train plan mean, in the languages of the log reader, misspelt or not."""

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache

from models.readers.logs.vocabulary import TOTAL_LABELS, key

_WORDS = {
    "train": "train trains trn symbol service headcode zug zuge treno tren trein 列車 列车 车次",
    "id": "id name number num no nr code nummer numero 番号 名 编号",
    "time": "time times hhmm clock hour hours zeit uhrzeit heure hora ora orario tijd 時刻 時間 时间 时刻",
    "inbound": "arrival arrivals arrive arrives arriving arr eta sta in inbound incoming ankunft ankunfts eingang "
    "eingangs arrivee llegada arrivo aankomst 到着 着 到达 到達",
    "outbound": "departure departures depart departs departing dep etd std out outbound outgoing leaves abfahrt "
    "abfahrts ausgang ausgangs salida partenza vertrek 出発 発車 発 出发 发车",
    "planned": "planned plan scheduled schedule sched booked soll 予定 計画 计划",
    "elsewhere": "actual ist origin from cut off cutoff ready hump pull set dwell processing next previous von 実績",
    "block": "block blocks blk class classification tag group richtung richtungs gruppe gruppen relation blocke lot "
    "lots bloque bloques blocco blok 方向 組成 组号 去向",
    "destination": "destination destinations dest to ziel nach destino destinazione bestemming 行先 行き先 到站",
    "cars": "cars car wagons wagon railcars count volume qty quantity wagen waggons anzahl zahl nombre vagones carri "
    "wagens 両数 貨車 車両 车数 辆数 数",
    "loaded": "loads loaded lds beladen",
    "empty": "empties empty mtys leer",
    "days": "days day weekdays runs operates operating operation frequency dow tage verkehrstage jours circulation "
    "dias giorni dagen 運転日 曜日 开行日",
    "week": "week weekly woche",
    "date": "date datum fecha data 日付 日期",
    "capacity": "capacity cap max maximum limit slots kapazitat capacite capacidad capacita capaciteit 定数 容量",
    "measure": "length feet ft metres meters weight tons tonnes tonnage axles speed track priority seq sequence index "
    "row locomotives locos hp miles km minutes min percent share lange gewicht gleis longueur poids 重量 長さ 番線",
    "total": "total totals sum all summe gesamt totale totaal 合計 計 合计 总计",
    "filler": "of the per at on for de d du des der di avg average mean daily local yard carried size",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_LONG_WORDS = [word for word in _MEANING if len(word) > 3]
_PARTS = re.compile(
    "|".join(sorted((word for word in _MEANING if len(word) > 3 or not word.isascii()), key=len, reverse=True))
    + "|zug|nr"
)
_TOTALS = frozenset(key(label).rstrip(":") for label in TOTAL_LABELS)


@lru_cache(maxsize=4096)
def meanings(heading: str, misspelt: bool = False) -> frozenset[str]:
    """What a heading's words mean; "unknown" stands for any other. With `misspelt`, a near word will do.

    >>> sorted(meanings("Zugnummer")), sorted(meanings("Arival tiem", misspelt=True)), sorted(meanings("Carson"))
    (['id', 'train'], ['inbound', 'time'], ['unknown'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100].replace("#", " no ").replace("%", " percent "))
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", spaced))).lower()
    found = set()
    for word in re.findall(r"[^\W\d_]+", plain):
        parts = [word] if word in _MEANING else _PARTS.findall(word)
        if "".join(parts) != word:
            parts = _near(word) if misspelt else []
        found |= {_MEANING[part] for part in parts} or {"unknown"}
    return frozenset(found - {"filler"})


def _near(word: str) -> list[str]:
    if len(word) < 4:
        return []
    shuffled = [known for known in _LONG_WORDS if known[0] == word[0] and sorted(known) == sorted(word)]
    return shuffled[:1] or get_close_matches(word, _LONG_WORDS, n=1, cutoff=0.82)


def is_total(text: str) -> bool:
    """
    >>> is_total("Grand Total:"), is_total("M41 total"), is_total("Totem")
    (True, True, False)
    """
    label = key(text).rstrip(": ")
    return bool(label) and not _TOTALS.isdisjoint((label, label.split()[0], label.split()[-1]))
