"""Parquet's kinds of timestamp, and sheets that reach far: where the libraries that read them need help."""

import re
import zipfile
from datetime import timedelta

import pytest
from openpyxl.styles import Border, Side

from models.readers.logs import LogOptions, read_log
from models.readers.tables.files.sheet_size import load_sheet
from models.readers.tables.files.source import sources
from models.yard.errors import InputError
from tests.oracles.logs import codes
from tests.readers.logs.made_up import CUTS, arrivals, workbook


def parquet(path, zone, hours, columns=None, **options):
    """The cuts on a clock that is so many hours ahead of UTC, beside a second column of times."""
    pyarrow = pytest.importorskip("pyarrow")
    from pyarrow.parquet import write_table

    moments, cars = zip(*CUTS, strict=True)
    in_utc = pyarrow.array([moment - timedelta(hours=hours) for moment in moments])
    table = {"arrived": in_utc.cast(pyarrow.timestamp("us", zone)), "cars": cars}
    table["updated"] = [moment + timedelta(hours=5) for moment in moments]
    write_table(pyarrow.table(table | (columns or {})), path, **options)
    return path


@pytest.mark.parametrize("is_int96", [False, True])
@pytest.mark.parametrize(("zone", "hours"), [(None, 0), ("+09:00", 9), ("-03:30", -3.5), ("Asia/Tokyo", 9)])
def test_a_timestamp_keeps_the_clock_of_its_zone(tmp_path, zone, hours, is_int96):
    log = read_log(parquet(tmp_path / "log.parquet", zone, hours, use_deprecated_int96_timestamps=is_int96))
    assert (arrivals(log), "utc" in codes(log)) == (CUTS, False)


@pytest.mark.parametrize(
    ("zone", "options"),
    [("Asia/Tokyo", {"use_deprecated_int96_timestamps": True, "store_schema": False}), ("Nowhere/Else", {})],
)
def test_a_timestamp_whose_zone_is_lost_or_unknown_is_said_to_be_in_utc(tmp_path, zone, options):
    log = read_log(parquet(tmp_path / "log.parquet", zone, 0, **options))
    assert (arrivals(log), "utc" in codes(log)) == (CUTS, True)


def test_one_odd_byte_does_not_blank_a_column(tmp_path):
    blocks = [b"East"] * (len(CUTS) - 1) + [b"S\xfcd"]
    log = read_log(parquet(tmp_path / "log.parquet", None, 0, {"block": blocks}), LogOptions(by="block"))
    assert log.group_names == ("East", r"S\xfcd")


def test_a_far_cell_with_only_a_border_does_no_harm(tmp_path):
    book = workbook([("arrived", "cars"), *CUTS])
    book.active["XFD1048576"].border = Border(top=Side("thin"))
    book.save(path := tmp_path / "log.xlsx")
    assert arrivals(read_log(path)) == CUTS


@pytest.mark.parametrize("dimension", [b'<dimension ref="A1:B151"/>', b""])
@pytest.mark.parametrize("cells", [["XFD1048576"], ["A1000000", "XFD3"]])
def test_a_far_value_is_named_whatever_size_the_sheet_claims(tmp_path, dimension, cells):
    book = workbook([("arrived", "cars"), *CUTS])
    for cell in cells:
        book.active[cell] = 1
    book.create_sheet("Log").append(("arrived", "cars"))
    for cut in CUTS:
        book["Log"].append(cut)
    book.save(tmp_path / "true.xlsx")
    with zipfile.ZipFile(tmp_path / "true.xlsx") as true, zipfile.ZipFile(path := tmp_path / "log.xlsx", "w") as false:
        for name in true.namelist():
            false.writestr(name, re.sub(rb"<dimension[^>]*>", dimension, true.read(name)))
    with pytest.raises(InputError, match=f'Sheet "Sheet" .* as far as {" and ".join(cells)}:'):
        read_log(path)
    assert arrivals(read_log(path, LogOptions(sheet="Log"))) == CUTS


def test_a_far_value_that_the_sheet_declares_is_refused_before_the_sheet_is_loaded(tmp_path):
    """The library would take 3 GB for this one, which is just under its own limit."""
    book = workbook([("arrived", "cars"), *CUTS])
    book.active["XFD6000"] = 1
    book.save(path := tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="as far as XFD6000:"):
        load_sheet(source=sources(path)[0], book=None, name="Sheet")
