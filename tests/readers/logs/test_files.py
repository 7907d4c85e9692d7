"""Logs in several files, in archives, in other formats and in other layouts."""

import bz2
import gzip
import lzma
import sys
import zipfile
from datetime import time, timedelta

import pytest
import xlsxwriter

from models.readers.logs import LogOptions, read_log
from models.readers.tables.files import source
from models.yard.errors import InputError
from tests.oracles.logs import codes
from tests.readers.logs.made_up import BUSY_HOURS, CUTS, DAYS, arrivals, hour_counts, save, workbook

TEXT = "arrived,cars\n" + "".join(f"{moment},{cars}\n" for moment, cars in CUTS)


def pack(path, **files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def test_several_files_in_different_formats(tmp_path):
    first = save(tmp_path / "log_1.xlsx", "arrived,cars", CUTS[:60])
    second = save(tmp_path / "log_2.csv", "Wagen,Datum,Zeit", [(n, f"{t:%d.%m.%Y}", t.time()) for t, n in CUTS[60:]])
    log = read_log([second, first])
    assert (arrivals(log), log.reading.name, log.reading.rows, codes(log)) == (CUTS, "log", 150, [])


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M", "%m/%d/%y %H:%M", "%d/%m/%y %H:%M"])
def test_a_file_a_day_settles_the_date_order_together(tmp_path, pattern):
    rows = {day: [(f"{t:{pattern}}", cars) for t, cars in CUTS if t.day == day.day] for day in DAYS}
    assert arrivals(read_log([save(tmp_path / f"{day.day}.csv", "time,cars", rows[day]) for day in DAYS])) == CUTS


def test_filters_and_destinations_span_the_files(tmp_path):
    paths = [
        save(tmp_path / f"{block}.csv", "arrived,cars,block", [(*cut, block) for cut in CUTS[start::2]])
        for start, block in enumerate(("East", "West"))
    ]
    log = read_log(paths, LogOptions(by="block"))
    assert (arrivals(log.of_group("West")), codes(log)) == (CUTS[1::2], [])
    assert arrivals(read_log(paths, LogOptions(where={"block": ["East"]}))) == CUTS[::2]


def test_files_that_do_not_go_together(tmp_path):
    first = save(tmp_path / "a.csv", "arrived,cars", CUTS[:100])
    assert (
        "at 10 of their times"
        in read_log([first, save(tmp_path / "b.xlsx", "arrived,cars", CUTS[90:])]).notices[0].message
    )
    assert codes(read_log([first, save(tmp_path / "c.csv", "arrived", [cut[:1] for cut in CUTS[100:]])])) == [
        "count_column"
    ]
    numbered = [save(tmp_path / f"{n}.csv", "day,time", [(t.day, t.time()) for t, _ in CUTS[n::2]]) for n in (0, 1)]
    assert codes(read_log(numbered)) == ["day_column"]
    for other, message in (
        (first, "twice"),
        (numbered[0], "whole dates"),
        (save(tmp_path / "d.csv", "n", [[1]]), r"d\.csv: No"),
    ):
        with pytest.raises(InputError, match=message):
            read_log([first, other])


def test_several_sheets_as_one_log(tmp_path):
    book = workbook([("arrived", "cars"), *CUTS[:60]])
    later = book.create_sheet("Later")
    for row in [("arrived", "cars"), *CUTS[60:]]:
        later.append(row)
    book.save(path := tmp_path / "log.xlsx")
    assert arrivals(read_log(path, LogOptions(sheet=["1", "later"]))) == CUTS


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file(tmp_path, compress):
    (path := tmp_path / "log.csv.gz").write_bytes(compress(TEXT.encode("utf-16")))
    log = read_log(path)
    assert (arrivals(log), log.reading.name) == (CUTS, "log")


def test_an_archive_of_logs(tmp_path):
    lines = TEXT.splitlines(keepends=True)
    files = {
        "logs/1.csv.gz": gzip.compress("".join(lines[:61]).encode()),
        "logs/2.xlsx": save(tmp_path / "2.xlsx", "arrived,cars", CUTS[60:]).read_bytes(),
        "__MACOSX/logs/._2.xlsx": b"\x00\x05\x16\x07",
        "manual.pdf": b"%PDF",
        "README.txt": "Exported by the yard office.",
    }
    log = read_log(pack(tmp_path / "logs.zip", **files))
    assert (arrivals(log), codes(log)) == (CUTS, [])
    with pytest.raises(InputError, match="different columns"):
        read_log(pack(tmp_path / "both.zip", **{"in.csv": TEXT, "out.csv": TEXT.replace("arrived", "left")}))


def test_the_size_limit_holds_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", len(TEXT) - 1)
    (packed := tmp_path / "log.gz").write_bytes(gzip.compress(TEXT.encode()))
    for path in (packed, pack(tmp_path / "log.zip", a=TEXT[:2000], b=TEXT[2000:])):
        with pytest.raises(InputError, match="unpacks to over"):
            read_log(path)


def test_a_damaged_archive(tmp_path):
    whole = [gzip.compress(TEXT.encode()), pack(tmp_path / "log.zip", a=TEXT).read_bytes()]
    for content in [*(data[:-30] for data in whole), *(data[:200] + b"junk" + data[204:] for data in whole)]:
        (path := tmp_path / "log").write_bytes(content)
        with pytest.raises(InputError, match="Cannot unpack"):
            read_log(path)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_parquet(tmp_path, zone):
    pytest.importorskip("pyarrow")
    import pandas

    frame = pandas.DataFrame(CUTS, columns=["arrived", "cars"]).astype({"cars": float})
    frame["arrived"] = frame["arrived"].dt.tz_localize(zone)
    frame = frame.assign(block=pandas.Categorical(["East"] * 150), tags=[[1]] * 150, stay=timedelta(hours=2), note=None)
    frame.to_parquet(path := tmp_path / "log.parquet")
    log = read_log(path, LogOptions(by="block"))
    assert (arrivals(log), log.group_names, codes(log)) == (CUTS, ("East",), [])
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="as Parquet"):
        read_log(path)


def test_parquet_without_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    (path := tmp_path / "log.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match="parquet extra"):
        read_log(path)


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        ("<html><body>", "web page"),
        ("\n<!DOCTYPE html>", "web page"),
        ('<meta charset="utf-8"><style>td {}</style>', "web page"),
        ("", "web page"),
        ("MIME-Version: 1.0\n", "web page"),
        ('<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n<Workbook>', "in XML"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_markup_under_a_workbooks_name(tmp_path, start, kind, encoding):
    (path := tmp_path / "log.xls").write_text(f"{start}<TABLE><tr><td>2025-03-03 02:29</td></tr></TABLE>", encoding)
    with pytest.raises(InputError, match=kind):
        read_log(path)


def twelve(hour):
    return f"{hour % 12 or 12}", "AM" if hour % 24 < 12 else "PM"


HEADINGS = {
    "clock": lambda h: f"{h:02}:00",
    "seconds": lambda h: f"{h}:00:00",
    "bare": lambda h: h,
    "from 1": lambda h: h + 1,
    "ending": lambda h: f"{h + 1:02}:00",
    "HE": lambda h: f"HE{h + 1}",
    "h": lambda h: f"H{h:02}",
    "worded": lambda h: f"hour_{h}",
    "spaced": lambda h: f"Hour {h}",
    "ordinal": lambda h: f"{h + 1}{ {1: 'st', 2: 'nd', 3: 'rd'}.get((h + 1) % 20, 'th') } hour",
    "counted": lambda h: f"cars_{h:02}",
    "prefixed": lambda h: f"X{h}",
    "french": lambda h: f"{h}h-{h + 1}h",
    "german": lambda h: f"{h} bis {h + 1} Uhr",
    "dotted": lambda h: f"{h}.00",
    "japanese": lambda h: f"{h}時台",
    "span": lambda h: f"{h}-{h + 1}",
    "closed span": lambda h: f"{h:02}:00 – {h:02}:59",
    "hhmm": lambda h: f"{h:02}00",
    "hhmm span": lambda h: f"{h:02}00-{h + 1:02}00",
    "twelve": lambda h: " ".join(twelve(h)),
    "initials": lambda h: "".join(twelve(h))[:-1].lower(),
    "open span": lambda h: f"{h:02}:01-{h + 1:02}:00",
    "noon": lambda h: {0: "Midnight", 12: "Noon"}.get(h, "".join(twelve(h)).lower()),
    "twelve span": lambda h: "{}:00-{}:00{}".format(twelve(h)[0], *twelve(h + 1)),
    "both halves": lambda h: "{} {} to {} {}".format(*twelve(h), *twelve(h + 1)),
    "fraction": lambda h: round(h / 24, 6),
}


@pytest.mark.parametrize("form", HEADINGS)
@pytest.mark.parametrize("total", [False, True])
def test_a_column_for_each_hour(read_rows, form, total):
    header = ["date", *map(HEADINGS[form], range(24))]
    rows = [[day.date(), *hour_counts(day)] for day in DAYS]
    if total:
        header, rows = [*header, "cars"], [[*row, sum(row[1:])] for row in rows]
        rows.append(["Total", *map(sum, list(zip(*rows, strict=True))[1:])])
    log = read_rows(header, rows)
    assert (arrivals(log), codes(log)) == (BUSY_HOURS, [])


def test_hours_as_a_pivot_table_leaves_them(read_rows):
    """Under titles, with blanks for 0, without the hours that have no cars, and with a row for each block."""
    hours = [hour for hour in range(24) if hour != 3]
    rows = [[d, block, *(n or None for n in hour_counts(d, hours))] for d in DAYS for block in ("East", "West")]
    log = read_rows(
        ["Cars in 2025"], [["date", "block", "Hour"], [None, None, *map(time, hours)], *rows], ".xlsx", by="block"
    )
    assert (arrivals(log.of_group("West")), codes(log)) == ([row for row in BUSY_HOURS if row[0].hour != 3], [])


def test_hours_of_an_operating_day(read_rows):
    hours = range(6, 30)
    log = read_rows(
        ["date", *(f"{h % 24}:00" for h in hours)], [[day.date(), *hour_counts(day, hours)] for day in DAYS]
    )
    assert arrivals(log) == [row for row in BUSY_HOURS if row[0] >= DAYS[0].replace(hour=6)]


def test_hours_in_and_hours_out(read_rows):
    header = ["date", *(f"{way} {hour}h" for way in ("out", "in") for hour in range(24))]
    log = read_rows(header, [[day.date(), *[7] * 24, *hour_counts(day)] for day in DAYS])
    assert (arrivals(log), codes(log)) == (BUSY_HOURS, ["count_column"])


def test_a_column_for_each_date(read_rows):
    rows = [[f"{hour}:00", *(hour_counts(day)[hour] for day in DAYS)] for hour in range(24)]
    log = read_rows(["hour", *(day.date() for day in DAYS)], rows)
    assert (arrivals(log), codes(log)) == (BUSY_HOURS, [])


@pytest.mark.parametrize("headings", [range(1, 13), range(1, 32), [f"track {n}" for n in range(1, 25)]])
def test_other_numbered_columns_are_not_hours(read_rows, headings):
    with pytest.raises(InputError, match="--time-column"):
        read_rows(["date", *headings], [[day.date(), *[3] * len(headings)] for day in DAYS])


@pytest.mark.parametrize("merged", ["AB", "ABD", ""])
def test_a_time_over_several_rows(tmp_path, merged):
    """Merged, perhaps with the train's count too; or as that looks once saved as text."""
    rows = [("train", "arrived", "block", "cars")]
    for index, (moment, cars) in enumerate(CUTS[:30]):
        rows += [
            (f"T{index}" if not merged else None, moment, "East", cars),
            (None, None, "West", None if "D" in merged else 2),
        ]
    book = workbook(rows)
    for column in merged:
        for top in range(2, len(rows), 2):
            book.active.merge_cells(f"{column}{top}:{column}{top + 1}")
    book.save(path := tmp_path / "log.xlsx")
    log = read_log(path)
    others = [] if "D" in merged else [(moment, 2) for moment, _ in CUTS[:30]]
    assert (arrivals(log), codes(log)) == (sorted(CUTS[:30] + others), [] if merged else ["time_column"])


def test_hidden_rows_are_read_and_named(tmp_path):
    book = workbook([("arrived", "cars"), *CUTS])
    book.create_sheet("Cover", 0).row_dimensions[3].hidden = True
    for row in (7, 9, 400):
        book["Sheet"].row_dimensions[row].hidden = True
    book.save(path := tmp_path / "log.xlsx")
    log = read_log(path)
    assert arrivals(log) == CUTS
    assert "hides 2 of the rows read, by a filter or by hand; the first is row 7." in log.notices[0].message


@pytest.mark.parametrize(
    "write", [lambda t, n: (t, f"={n}+0"), lambda t, n: ("=45719+0.3", n), lambda t, n: ("=45719+0.3", "=1")]
)
def test_formulas_with_no_saved_values(read_rows, write):
    with pytest.raises(InputError, match="formulas with no saved values"):
        read_rows("arrived,cars", [write(*cut) for cut in CUTS[:20]], ".xlsx")


def test_formulas_saved_as_zero_or_with_their_values(tmp_path):
    def written(saved):
        with xlsxwriter.Workbook(path := tmp_path / "log.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ("arrived", "cars"))
            for row, (moment, cars) in enumerate(CUTS, 1):
                sheet.write(row, 0, str(moment))
                sheet.write_formula(row, 1, f"={cars}+0", value=cars * saved)
        return path

    assert arrivals(read_log(written(True))) == CUTS
    with pytest.raises(InputError, match='"cars" has formulas with no saved values'):
        read_log(written(False))


def test_formulas_that_do_not_matter(read_rows):
    log = read_rows("arrived,cars,axles", [*((*cut, "=4*2") for cut in CUTS), ("Total", "=SUM(B2:B151)")], ".xlsx")
    assert (arrivals(log), codes(log)) == (CUTS, [])


@pytest.mark.parametrize("style", ["[h]:mm", "yyyy-mm-dd", "h:mm"])
@pytest.mark.parametrize("value", [1e18, -1e18, 3e6, 1e10, -7e5, 1e300])
def test_a_vast_duration_or_far_date_in_an_unused_cell_does_no_harm(tmp_path, capfd, style, value):
    book = workbook([("arrived", "cars", "note"), *CUTS[:20]])
    book.active.cell(5, 3, value).number_format = style
    book.save(path := tmp_path / "log.xlsx")
    log = read_log(path)
    assert (arrivals(log), capfd.readouterr().err) == (CUTS[:20], "")
    assert codes(log) == ["vast_cells"] * (value == -1e18 or (value >= 1e10 and style == "[h]:mm"))


@pytest.mark.parametrize(
    ("suffix", "compress"), [("bz2", lambda text: bz2.compress(text, compresslevel=5)), ("xz", lzma.compress)]
)
def test_an_archive_loses_no_log_for_how_it_is_compressed(tmp_path, suffix, compress):
    header, *lines = TEXT.splitlines(keepends=True)
    files = {
        "1.csv": "".join([header, *lines[:60]]),
        f"2.csv.{suffix}": compress("".join([header, *lines[60:]]).encode()),
    }
    assert arrivals(read_log(pack(tmp_path / "logs.zip", **files))) == CUTS
