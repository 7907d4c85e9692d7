"""The flags that may repeat, and several files, as the commands pass them on."""

import json

from models import fit, simulate
from tests.readers.logs.made_up import CUTS, save


def test_several_files_and_count_columns(tmp_path, capsys):
    rows = [(f"{moment:%d %b %H:%M}", cars, 2) for moment, cars in CUTS]
    logs = [
        str(save(tmp_path / name, "time,loaded,empty", part)) for name, part in (("a", rows[:70]), ("b", rows[70:]))
    ]
    flags = ["--count-column", "loaded", "--count-column", "empty", "--year", "2025", "--json"]
    yard = str(tmp_path / "yard.json")
    assert (
        fit.main([*logs, *flags, "--capacity", "60", "--empty-slot", "5", "--timetable", "0:00,12:00", "--out", yard])
        == 0
    )
    fitted = json.loads(capsys.readouterr().out)
    assert (fitted["read"]["cars"], fitted["first_day"]) == (sum(cars + 2 for _, cars in CUTS), "2025-03-03")
    assert simulate.main([yard, "--method", "current", "--replay", *logs, *flags]) == 0
    assert json.loads(capsys.readouterr().out)["days"] == fitted["days"]
