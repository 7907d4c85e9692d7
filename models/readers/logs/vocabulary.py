"""The words that column names use, in English, German, French, Spanish, Italian, Dutch, Japanese and Chinese."""

import re
import unicodedata
from functools import lru_cache

from models.readers.logs.cells import cell_text

# A compound with no spaces, such as Ankunftszeit or 到着時刻, is split into these words.
_WORDS = {
    "arrival": "arrival arrived arrive arr ata inbound received ankunft ankunfts eingang eingangs arrivee llegada "
    "arrivo aankomst 到着 着 入線 入構 到达 到達 到站 进站",
    "actual": "actual act ist reel reelle real effettivo werkelijk utf utfall faktisk verklig 実績 实际",
    "planned": "planned plan scheduled schedule sched timetable timetabled booked due sta wtt soll geplant geplante "
    "planmassig planmassige fahrplan prevu prevue theorique programada programado prevista previsto programmato "
    "gepland geplande planerad 予定 計画 所定 计划 图定",
    "forecast": "eta estimated expected forecast prognose 見込 预计",
    "departure": "departure departed depart dep atd etd outbound abfahrt abfahrts abgang salida partenza vertrek 出発 "
    "発車 発 出发 发车",
    "other event": "created updated modified exported export printed dwell duration delay processing wait dauer 更新",
    "time": "time times timestamp datetime stamp clock when ts t zeit uhrzeit zeitpunkt zeitstempel heure horodatage "
    "hora ora tijd tid 時刻 時間 日時 时间 时刻",
    "hours": "hour hours hr hrs h stunde stunden std heures horas ore uur 時 时 小时",
    "minutes": "minute minutes min mins minuten minuto minutos 分 分钟",
    "seconds": "second seconds sec secs s sekunden 秒",
    "hhmm": "hhmm",
    "date": "date datum fecha data 日付 年月日 日期",
    "day": "day days tag jour dia giorno dag 日 日目 天",
    "month": "month monat mois mes mese maand 月",
    "year": "year jahr annee ano anno jaar 年",
    "week": "week weekday dow woche wochentag kw semaine semana 週 曜日 星期",
    "cars": "cars wagons waggons railcars wagen vagones carri wagens arrivals",
    "car": "car wagon waggon railcar vagon 貨車 車両 货车 车辆 車 车",
    "count": "count counts qty quantity n cnt anzahl menge zahl nombre nb cantidad quantita aantal 両数 輌数 数 数量 "
    "台数 辆数 件数 両 辆",
    "number": "number num no nr nummer numero",
    "id": "id code seq sequence index position pos track gleis block 番号 番線 编号 序号",
    "train": "train headcode symbol zug tren treno trein tagnr tagnummer tognr 列車 列番 车次 列车",
    "name": "name nom nome naam 名",
    "length": "length lange laenge longueur 長さ 长度",
    "measure": "weight tons tonnes gewicht poids speed axles m metres meters ft feet 重量",
    "filler": "of the at in per de d der des du di del local utc decimal serial excel total size cut elapsed sim "
    "service operating unix epoch",
}
OTHER_EVENTS = frozenset({"planned", "forecast", "departure", "other event"})
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_PARTS = re.compile(
    "|".join(sorted((word for word in _MEANING if len(word) > 2 or not word.isascii()), key=len, reverse=True))
)
_TOTALS = (
    "total,totals,grand total,subtotal,sub total,daily total,sum,summe,gesamt,gesamtsumme,zwischensumme,totale,totaal,"
    "somme,average,合計,小計,総計,計,合计,小计,总计"
)
TOTAL_LABELS = frozenset(
    case(word) + end
    for word in _TOTALS.split(",")
    for case in (str, str.upper, str.title, str.capitalize)
    for end in ("", ":", " ")
)


@lru_cache(maxsize=4096)
def meanings(name: str) -> frozenset[str]:
    """What the words of a column's name mean; "unknown" stands for any that is not in the vocabulary.

    >>> sorted(meanings("Ankunftszeit")), sorted(meanings("arrivalTrack"))
    (['arrival', 'time'], ['arrival', 'id'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100].replace("#", " number "))
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced)).lower()
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+", plain):
        parts = [word] if word in _MEANING else _PARTS.findall(word)
        whole = "".join(parts) == word
        words += parts if whole else ["?", *(() if word.isascii() else (part for part in parts if len(part) > 1))]
    found = {_MEANING.get(word, "unknown") for word in words}
    if " ".join(words).startswith(("number of", "no of", "num car", "num wagon")):
        found.add("count")
    return frozenset(found - {"filler"})


def is_known(name: str) -> bool:
    return bool(meanings(name)) and "unknown" not in meanings(name)


def key(text: str) -> str:
    """The form in which names and values are compared."""
    return " ".join(cell_text(text).casefold().split())
