"""Made-up sheets with a panel for each train. However they are drawn, they give the same trains."""

from datetime import time
from itertools import zip_longest

import pytest

from models import InputError
from tests.oracles.logs import codes

TRAINS = [
    ("R12", "03:25", {"Ash": 12, "Elm": 7, "Oak": 4}),
    ("R16", "11:50", {"Ash": 5, "Oak": 19}),
    ("R20", "20:15", {"Ash": 8, "Elm": 15, "Oak": 2}),
]
INBOUND = [{"name": name, "time": due, "blocks": blocks} for name, due, blocks in TRAINS]
TIMES = [["Train", "From", "Due"], *([name, "Norby", time.fromisoformat(due)] for name, due, _ in TRAINS)]
HEADER = ["Block", "Cars"]

DRAWINGS = {
    "total first": lambda n, t, cuts, total: [["Train", n], ["Arrival", t], HEADER, ["Total", total], *cuts],
    "total last": lambda n, t, cuts, total: [["Train No.:", n], ["ETA:", t], [], HEADER, *cuts, ["Total", total]],
    "a bare title": lambda n, t, cuts, total: [[n], ["Arrival", t], HEADER, *cuts],
    "a title with a label": lambda n, t, cuts, total: [[f"Train {n}", t], HEADER, *cuts],
    "all in the title": lambda n, t, cuts, total: [[f"Train {n}, arrives at {t}"], HEADER, *cuts],
    "a title and no header": lambda n, t, cuts, total: [[f"{n} ({t})"], *cuts],
    "no labels": lambda n, t, cuts, total: [[n, t], *cuts],
    "no header": lambda n, t, cuts, total: [["Train", n], ["Time", t], ["Track", 4], *cuts, ["Total", total]],
    "labels in cells": lambda n, t, cuts, total: [[f"Train: {n}"], [f"Arrival: {t}"], HEADER, *cuts],
    "labels over values": lambda n, t, cuts, total: [["Train", "Arrival"], [n, t], HEADER, *cuts],
    "labels in one row": lambda n, t, cuts, total: [["Train", n, "Arrival", t], HEADER, *cuts],
    "cars first": lambda n, t, cuts, total: [["Train", n], ["Arrival", t], HEADER[::-1], *(c[::-1] for c in cuts)],
    "a list across": lambda n, t, cuts, total: [
        ["Train", n],
        ["Arrival", t],
        *map(list, zip(HEADER, *cuts, strict=True)),
    ],
    "other facts": lambda n, t, cuts, total: [
        *[["Train", n], ["From", "Norby"], ["Arrival", t], ["Hump", "23:00"], ["Cars", total], ["Crew", "Early"]],
        *[[*HEADER, "Tons"], *([*cut, 80 * cut[1]] for cut in cuts)],
    ],
    "long labels": lambda n, t, cuts, total: [
        *[["Inbound Train", n], ["Scheduled Arrival Time", t], ["Outbound Block", "# Cars"], *cuts, ["", total]]
    ],
    "remarks": lambda n, t, cuts, total: [
        *[["Train", n, "Remarks"], ["Arrival", t, "new"], [*HEADER, "Note"], *([*cut, "ok"] for cut in cuts)]
    ],
    "German": lambda n, t, cuts, total: [["Zug", n], ["Ankunft", t], ["Richtung", "Wagen"], *cuts, ["Summe", total]],
    "Japanese": lambda n, t, cuts, total: [["列車番号", n], ["着時刻", t], ["行先", "両数"], *cuts, ["合計", total]],
}


def drawn(drawing, trains=TRAINS):
    return [drawing(name, due, list(map(list, cars.items())), sum(cars.values())) for name, due, cars in trains]


def laid_out(panels, across, gap=1):
    width = gap + max(len(row) for panel in panels for row in panel)
    rows = []
    for start in range(0, len(panels), across):
        for parts in zip_longest(*panels[start : start + across], fillvalue=[]):
            rows.append([cell for part in parts for cell in [*part, *[""] * width][:width]])
        rows += [[]] * gap
    return rows


def as_csv(rows):
    return "".join(",".join(f'"{cell}"' if "," in str(cell) else str(cell) for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize(("across", "gap"), [(3, 1), (1, 1), (2, 2), (3, 0), (1, 0)])
@pytest.mark.parametrize("drawing", DRAWINGS)
def test_panels_side_by_side_stacked_or_both(convert, drawing, across, gap):
    rows = laid_out(drawn(DRAWINGS[drawing]), across, gap)
    titled = [["Winter plan"], [], *(["", *row] for row in rows)]
    conversion = convert(as_csv(titled if across == 2 else rows), None)
    assert (conversion.document["inbound"], codes(conversion)) == (INBOUND, [])


@pytest.mark.parametrize(
    "consists",
    [
        laid_out(drawn(DRAWINGS["total first"]), 3),
        laid_out(drawn(lambda n, t, cuts, total: [["Train", n], HEADER, *cuts]), 3),
        laid_out(drawn(lambda n, t, cuts, total: [[n], HEADER, *cuts, ["Total", total]]), 1),
        [["Train", *HEADER], *([name, *cut] for name, _, cars in TRAINS for cut in cars.items())],
    ],
)
def test_a_first_sheet_of_times_gives_what_the_consists_lack(convert, consists):
    conversion = convert({"Times": TIMES, "Consists": consists}, None)
    assert (conversion.document["inbound"], codes(conversion)) == (INBOUND, [])
    weekly = [[*row, days] for row, days in zip(TIMES, ("Days", "daily", "Sat", "daily"), strict=True)]
    trains = convert({"Times": weekly, "Consists": consists}, None).document["inbound"]
    assert [train.get("days") for train in trains] == [None, "sat", None]


def test_panels_are_held_to_the_sheet_of_times_and_to_their_totals(convert):
    panels = drawn(DRAWINGS["total first"], [TRAINS[0], ("R16", "11:55", TRAINS[1][2])])
    panels[0][3][1] = 33
    said = {n.code: n.message for n in convert({"Times": TIMES, "Consists": laid_out(panels, 2)}, None).notices}
    assert "lacks R20" in said["sheets_differ"] and "other times for R16" in said["sheets_differ"]
    assert "row 4, column 1 says 33 cars" in said["totals_differ"]


def test_panels_that_do_not_line_up(convert):
    first, second, third = drawn(DRAWINGS["total first"])
    assert convert(as_csv(laid_out([first, [[], *second], third], 3)), None).document["inbound"] == INBOUND


def test_panels_that_cannot_be_read_are_not_taken_for_a_table(convert):
    panels = drawn(DRAWINGS["total first"])
    panels[1].insert(2, ["Arrival", "12:00"])
    with pytest.raises(InputError, match="seems to have a panel for each train"):
        convert(as_csv(laid_out(panels, 3)), None)


def test_a_fault_in_a_panel_is_given_its_place(convert):
    panels = drawn(DRAWINGS["total first"])
    panels[1][4][1] = "5 or 6"
    with pytest.raises(InputError, match='row 5, column 4, has "5 or 6"'):
        convert({"Consists": laid_out(panels, 3)}, None)


@pytest.mark.parametrize("blocks", [lambda b: [["Blocks"], *([x] for x in b)], lambda b: [["Blocks", ", ".join(b)]]])
def test_one_sheet_with_panels_of_both_ways(convert, blocks):
    leaving = [("D1", "06:00", ["Ash", "Elm"]), ("D2", "13:15", ["Oak"]), ("D3", "18:00", ["Ash", "Elm"])]
    panels = [[["Train", n], ["Departure", t], ["Capacity", 70], *blocks(b)] for n, t, b in leaving]
    conversion = convert({"Plan": laid_out(drawn(DRAWINGS["total last"]) + panels, 3)}, None, capacity=None)
    assert conversion.document["inbound"] == INBOUND
    found = [(place.name, place.capacity, [train.name for train in place.trains]) for place in conversion.destinations]
    assert found == [("Ash+Elm", 70, ["D1", "D3"]), ("Oak", 70, ["D2"])]
