"""The words that column names use, in the languages that the manual lists; arrival and departure in more."""

import re
import unicodedata
from functools import lru_cache

from models.readers.logs.cells import cell_text

# A compound with no spaces, such as Ankunftszeit or 到着時刻, is split into these words.
_WORDS = {
    "arrival": "arrival arrived arrive arriving arr ata inbound received ankunft ankunfts eingang eingangs arrivee "
    "llegada arrivo aankomst ankomst ank chegada przyjazd prijezd saapuminen прибытие прибытия 到着 着 入線 入構 到达 "
    "到達 到站 进站 到 도착",
    "entry": "entry enter entered incoming ingate checkin ein einfahrt einfahrts zugang entree entrada entrata "
    "ingresso ingreso inkomend wjazd вход въезд 入 入場 入庫 入库 入场 進入 进 进场 "
    "entering entrante zulauf inn ind saapuu prichod vjezd giris varis erkezes sosire intrare masuk прибуття "
    "αφιξη 입고 입차",
    "actual": "actual act ist reel reelle real effettivo werkelijk utf utfall faktisk verklig 実績 实际",
    "planned": "planned plan scheduled schedule sched timetable timetabled booked due sta wtt soll geplant geplante "
    "planmassig planmassige fahrplan prevu prevue theorique programada programado prevista previsto programmato "
    "gepland geplande planerad 予定 計画 所定 计划 图定",
    "forecast": "eta estimated expected forecast prognose 見込 预计",
    "departure": "departure departures departed departing depart dep atd etd outbound outgoing outgate checkout exit "
    "exited leave abfahrt abfahrts abgang ausgang ausgangs ausfahrt ausfahrts aus sortie salida partenza uscita "
    "vertrek uit uitgaand avgang avg afgang ut partida saida odjazd wyjazd odjezd lahto отправление отправления выход "
    "выезд 出発 発車 発 出場 出庫 出構 出发 发车 出站 出库 出场 发 出 출발 "
    "leaving shipped dispatched egreso saliente sortant ablauf ud lahtee odchod vyjezd cıkıs kalkıs indulas plecare "
    "iesire keluar відправлення αναχωρηση 출고 출차",
    "other event": "created updated modified exported export printed invoice invoiced billing billed payment paid "
    "dwell duration delay processing wait waiting stay transit travel turnaround spent dauer standzeit wartezeit "
    "verweil aufenthalt verspatung rechnung rechnungs duree attente retard facture facturation duracion espera "
    "estancia factura durata sosta fattura duur factuur 更新 請求 滞留 滞在 所要 遅延 停留 时长",
    "starting": "start starting beginning begin from von beginn debut inicio desde inizio 開始 开始",
    "ending": "ending end ended ends he to until bis ende endend fin finissant hasta final fine einde eind 終了 终了 "
    "结束",
    "time": "time times timestamp datetime stamp unix epoch clock when ts t zeit uhrzeit zeitpunkt zeitstempel "
    "heure horodatage hora ora tijd tid 時刻 時間 日時 时间 时刻",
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
    "place": "destination dest origin yard station terminal platform ziel richtungsgleis gruppe destino 行先 去向 "
    "zone area line route class group operator carrier customer",
    "event": "event movement move activity action io ereignis bewegung mouvement evento movimiento movimento",
    "kind": "type kind direction dir status flag art typ richtung sens tipo sentido richting 区分 種別 方向 类型",
    "name": "name nom nome naam 名",
    "length": "length lange laenge longueur 長さ 长度",
    "measure": "weight tons tonnes gewicht poids speed axles m metres meters ft feet 重量",
    "filler": "of the at in per de d der des du di del local utc decimal serial excel total size cut elapsed sim "
    "service operating ms interval period",
}
OTHER_EVENTS = frozenset({"planned", "forecast", "departure", "other event"})
ARRIVING = frozenset({"arrival", "entry"})
TIME_WORDS = frozenset({"time", "hours", "minutes", "seconds", "hhmm"})
# "Time in" is an entry, and "time in hours" is not.
_PARTICLES = {"in": "entry", "an": "entry", "out": "departure", "ab": "departure"}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_PARTS = re.compile(
    "|".join(sorted((word for word in _MEANING if len(word) > 2 or not word.isascii()), key=len, reverse=True))
)
_STEMS = {word[:5]: meaning for word, meaning in _MEANING.items() if meaning in {*ARRIVING, "departure"} and word[4:]}
_SHORTENED = ("arrived", "arrival", "inbound", "received", "departed", "departure", "outbound")
_JOINED_PARTICLE = re.compile("(in|out)(time|date)|(time|date)(in|out)")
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
    words: list[str] = []
    for word in _words(name):
        if joined := _JOINED_PARTICLE.fullmatch(word):
            words += filter(None, joined.groups())
            continue
        parts = [word] if word in _MEANING else _PARTS.findall(word)
        whole = "".join(parts) == word
        words += parts if whole else [word if word in _PARTICLES else "?", *filter(_tells_in_compound, parts)]
    found = {_MEANING.get(word, "unknown") for word in words if word not in _PARTICLES}
    for place, word in enumerate(words):
        if word in _PARTICLES:
            after = {_MEANING.get(later) for later in words[place + 1 : place + 2]}
            is_event = after <= {"time", "date", "hhmm"} or (place == 0 and after == {"hours"})
            found.add(_PARTICLES[word] if is_event else _MEANING.get(word, "unknown"))
    if " ".join(words).startswith(("number of", "no of", "num car", "num wagon")):
        found.add("count")
    return frozenset(found - {"filler"})


def _words(name: str) -> list[str]:
    """In lower case, with no accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100].replace("#", " number "))
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced)).lower()
    return re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", plain))  # Korean syllables came apart too


def _tells_in_compound(part: str) -> bool:
    """Whether a known word inside an unknown one is unlikely to be there by chance."""
    if not part.isascii():
        return len(part) > 1
    return part == "zeit" or (len(part) > 4 and _MEANING[part] in {"arrival", *OTHER_EVENTS} and part != "depart")


def direction(label: str) -> int:
    """1 for a word of arrival and -1 for one of departure, however it is inflected or shortened; else 0.

    >>> [direction(label) for label in ("Arrivi", "DEPT", "gate-in", "North")]
    [1, -1, 1, 0]
    """
    words, plain = set(meanings(label)), "".join(_words(label))
    if words & OTHER_EVENTS - {"departure"}:
        return 0
    if not words & {*ARRIVING, "departure"}:
        words = {_STEMS.get(plain[:5], "")}
        if 3 <= len(plain) <= 4:
            words |= {_MEANING[word] for word in _SHORTENED if re.match(".*".join(plain), word)}
    return bool(words & ARRIVING) - ("departure" in words)


def is_known(name: str) -> bool:
    return bool(meanings(name)) and "unknown" not in meanings(name)


def key(text: str) -> str:
    """The form in which names and values are compared."""
    return " ".join(cell_text(text).casefold().split())
