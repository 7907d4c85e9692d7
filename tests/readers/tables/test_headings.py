"""What the log reader and the plan reader share: one vocabulary, and one way to give columns their roles."""

from collections import Counter

import pytest

from models import InputError, convert_yard
from models.readers.logs import LogOptions, read_log
from models.readers.tables.vocabulary import WORDS


@pytest.fixture
def save(tmp_path):
    def write(name, *lines):
        (path := tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


def plan_of(*paths, **keywords):
    return convert_yard(*paths, capacity=50, empty_slot=4, **keywords).plan


def test_the_vocabulary_lists_each_word_once():
    uses = Counter(word for words in WORDS.values() for word in words.split())
    assert [word for word, count in uses.items() if count > 1] == []


@pytest.mark.parametrize("heading", ["到站", "到站时间"])
def test_daozhan_over_times_is_the_arrival(save, heading):
    log = read_log(save("log.csv", f"封车,{heading}", *(f"2025-03-1{n} 04:10,2025-03-1{n} 07:05" for n in range(4))))
    assert (log.reading.columns["time"], log.notices) == (heading, ())
    plan = plan_of(save("plan.csv", f"车次,时间,{heading},辆数", "A1,01:00,02:45,20", "A2,07:00,09:00,12"))
    assert plan.inbound.columns["time"] == [heading]


def test_daozhan_over_stations_is_the_destination(save):
    inbound = save("in.csv", "车次,到达时间,到站,辆数", "A1,02:45,郑州北,20", "A2,09:00,丰台西,12")
    assert [train.blocks for train in plan_of(inbound).inbound.trains] == [{"郑州北": 20}, {"丰台西": 12}]


def test_daozhan_as_an_event_is_the_arrival(save):
    rows = (f"2025-03-1{n} {row}" for n in range(4) for row in ("07:05,到站", "11:30,出站"))
    assert read_log(save("log.csv", "时间,类型", *rows)).second.tolist() == [7 * 3600 + 300] * 4


def test_words_of_a_log_may_name_blocks_in_a_plan(save):
    blocks = ["Ore", "IND", "AUS", "Export", "Shipper", "Receiver", "DAG"]
    plan = plan_of(save("in.csv", f"train,time,{','.join(blocks)}", "A1,0245,1,2,3,4,5,6,7", "A2,0900,9,8,9,7,9,8,9"))
    assert (plan.inbound.columns["time"], plan.inbound.columns["blocks"]) == (["time"], blocks)


@pytest.mark.parametrize(
    ("header", "row"),
    [("arrival,a,departure,b", "7:05,PM,9:00,AM"), ("departure,a,arrival,b", "9:00,AM,7:05,PM")],
)
def test_a_time_takes_the_am_or_pm_beside_it(save, header, row):
    evening = 19 * 3600 + 300
    log = read_log(save("log.csv", f"date,{header}", *(f"2025-03-1{n},{row}" for n in range(4))))
    assert set(log.second.tolist()) == {evening}
    assert plan_of(save("plan.csv", f"train,{header},cars", f"A1,{row},20")).inbound.trains[0].time == evening


@pytest.mark.parametrize(
    ("name", "cure"),
    [("arival", 'Did you mean "arrival"'), ("x", 'Choose from "arrival", "t", "t", "cars"'), ("t", "position, 2 or 3")],
)
def test_both_readers_answer_a_wrong_name_alike(save, name, cure):
    path = save("table.csv", "arrival,t,t,cars", "02:45,03:00,04:00,20", "09:00,10:00,11:00,12")
    with pytest.raises(InputError, match=cure):
        read_log(path, LogOptions(time_column=name))
    with pytest.raises(InputError, match=cure):
        plan_of(path, inbound_columns={"time": name})
