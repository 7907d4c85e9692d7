import pytest
import xlsxwriter

from models import convert_yard

INBOUND = """train,arrival,block,cars
A1,02:45,North,20
A1,02:45,East,15
A1,02:45,Port,5
A2,09:00,North,12
A2,09:00,Port,30
A3,21:30,East,25
"""
OUTBOUND = """train,departure,blocks
D1,06:00,"North, East"
D2,13:15,Port
D3,18:30,"North, East"
"""


@pytest.fixture
def convert(tmp_path):
    """Each table is text, bytes, a workbook's rows by sheet, or None. The default is a small plan."""

    def save(name, content):
        path = tmp_path / name
        if isinstance(content, dict):
            with xlsxwriter.Workbook(path := path.with_suffix(".xlsx"), {"default_date_format": "hh:mm"}) as book:
                for title, rows in content.items():
                    sheet = book.add_worksheet(title)
                    for number, row in enumerate(rows):
                        sheet.write_row(number, 0, row)
        elif content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return content and path

    def run(inbound=INBOUND, outbound=OUTBOUND, delays=None, onward=None, **keywords):
        paths = save("plan-inbound.csv", inbound), save("plan-outbound.csv", outbound)
        keywords |= {"delays": save("log.csv", delays), "onward": save("onward.csv", onward)}
        return convert_yard(*paths, **{"capacity": 50, "empty_slot": 4, **keywords})

    run.inbound, run.outbound = INBOUND, OUTBOUND
    return run
