"""The words that headings use, in the languages that the manual lists; arrival and departure in more."""

# By meaning. A compound with no spaces, such as Ankunftszeit or 到着時刻, is split into these words.
WORDS = {
    "arrival": "arrival arrived arrive arrives arriving arr ata inbound received ankunft ankunfts eingang eingangs "
    "arrivee llegada arrivo aankomst ankomst ank chegada przyjazd prijezd saapuminen прибытие прибытия 到着 着 入線 "
    "入構 到达 到達 到站 进站 到 도착",
    "departure": "departure departures departed departing depart departs dep etd outbound outgoing leaves abfahrt "
    "abfahrts ausgang ausgangs salida partenza vertrek avgang afgang odjazd odjezd отправление отправления 出発 発車 "
    "発 出構 出发 发车 出站 发 출발",
    "entry": "entry enter entered incoming ingate checkin ein einfahrt einfahrts zugang entree entrada entrata "
    "ingresso ingreso inkomend wjazd вход въезд 入 入場 入庫 入库 入场 進入 进 进场 entering entrante zulauf inn ind "
    "saapuu prichod vjezd giris varis erkezes sosire intrare masuk прибуття αφιξη 입고 입차",
    "exit": "exit exited atd outgate checkout leave abgang ausfahrt ausfahrts aus sortie uscita uit uitgaand avg ut "
    "partida saida wyjazd lahto выход выезд 出場 出庫 出库 出场 出 leaving shipped dispatched egreso saliente sortant "
    "ablauf ud lahtee odchod vyjezd cıkıs kalkıs indulas plecare iesire keluar відправлення αναχωρηση 출고 출차",
    "actual": "actual act ist reel reelle real effettivo werkelijk utf utfall faktisk verklig 実績 实际",
    "planned": "planned plan scheduled schedule sched timetable timetabled booked due sta wtt soll geplant geplante "
    "planmassig planmassige fahrplan prevu prevue theorique programada programado prevista previsto programmato "
    "gepland geplande planerad 予定 計画 所定 计划 图定",
    "forecast": "eta estimated expected forecast prognose 見込 预计",
    "yard work": "off cutoff ready hump pull set next previous",
    "other event": "created updated modified exported export printed invoice invoiced billing billed payment paid "
    "dwell duration delay processing wait waiting stay transit travel turnaround spent dauer standzeit wartezeit "
    "verweil aufenthalt verspatung rechnung rechnungs duree attente retard facture facturation duracion espera "
    "estancia factura durata sosta fattura duur factuur 更新 請求 滞留 滞在 所要 遅延 停留 时长",
    "starting": "start starting beginning begin from von beginn debut inicio desde inizio 開始 开始",
    "ending": "ending end ended ends he to until bis ende endend fin finissant hasta final fine einde eind 終了 终了 "
    "结束",
    "time": "time times clock zeit uhrzeit heure hora ora orario tijd 時刻 時間 时间 时刻",
    "timestamp": "timestamp datetime stamp unix epoch when ts t zeitpunkt zeitstempel horodatage tid 日時",
    "hours": "hour hours hr hrs h stunde stunden std heures horas ore uur 時 时 小时",
    "minutes": "minute minutes min mins minuten minuto minutos 分 分钟",
    "seconds": "second seconds sec secs s sekunden 秒",
    "hhmm": "hhmm",
    "date": "date datum fecha data 日付 年月日 日期",
    "day": "day days tag jour dia giorno dag 日 日目 天",
    "weekday": "dow weekday wochentag 曜日 星期",
    "running days": "weekdays runs operates operation frequency tage verkehrstage jours circulation dias giorni dagen "
    "運転日 开行日",
    "week": "week woche kw semaine semana 週",
    "month": "month monat mois mes mese maand 月",
    "year": "year jahr annee ano anno jaar 年",
    "cars": "cars wagons waggons railcars wagen vagones carri wagens arrivals",
    "car": "car wagon waggon railcar vagon 貨車 車両 货车 车辆 車 车",
    "count": "count counts qty quantity n cnt anzahl menge zahl nombre nb cantidad quantita aantal 両数 輌数 数 数量 "
    "台数 辆数 件数 両 辆",
    "loaded": "loads loaded lds beladen",
    "empty": "empties empty mtys leer",
    "capacity": "capacity cap max maximum limit slots kapazitat capacite capacidad capacita capaciteit 定数 容量",
    "total": "total totals sum all summe gesamt totale totaal 合計 計 合计 总计",
    "number": "number num no nr nummer numero",
    "id": "id code 番号 编号",
    "name": "name nom nome naam 名",
    "position": "position pos seq sequence index track gleis 番線 序号",
    "train": "train trn headcode symbol zug tren treno trein tagnr tagnummer tognr 列車 列番 车次 列车",
    "block": "block blocks blk class classification group gruppe gruppen relation blocke lot lots bloque bloques "
    "blocco blok 組成 组号 去向",
    "destination": "destination destinations dest ziel nach destino destinazione bestemming 行先 行き先 目的站",
    "place": "origin yard station terminal platform richtungsgleis zone area line route operator carrier customer",
    "event": "event movement move activity action io ereignis bewegung mouvement evento movimiento movimento",
    "kind": "type kind direction dir status flag art typ richtung sens tipo sentido richting 区分 種別 方向 类型",
    "length": "length lange laenge longueur 長さ 长度",
    "measure": "weight tons tonnes tonnage gewicht poids speed axles m metres meters ft feet miles km hp locomotives "
    "locos percent share priority 重量",
    "filler": "of the at in per de d der des du di del local utc decimal serial excel size cut elapsed sim service "
    "operating ms interval period",
}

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
"""The cells that label a row of totals, in each usual spelling, so that a long log's cells need no tidying first."""
