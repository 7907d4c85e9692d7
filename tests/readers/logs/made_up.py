"""Made-up arrivals, and ways to save them."""

import csv
import random
from collections import Counter
from datetime import datetime, timedelta

import openpyxl

START = datetime(2025, 3, 3)
_random = random.Random(7)
CUTS = [(START + timedelta(minutes=m), _random.randint(1, 9)) for m in sorted(_random.sample(range(1, 14 * 1440), 150))]
DAYS = [START + timedelta(days=day) for day in range(14)]
BY_HOUR = sum((Counter({moment.replace(minute=0): cars}) for moment, cars in CUTS), Counter())
BUSY_HOURS = sorted(BY_HOUR.items())
HOURS = [START + timedelta(hours=hour) for hour in range(14 * 24)]


def hour_counts(day, hours=range(24)):
    return [BY_HOUR[day + timedelta(hours=hour)] for hour in hours]


def save(path, header, rows):
    """As a workbook or as CSV, by the suffix. The header is a list, or names with commas between."""
    rows = [header.split(",") if isinstance(header, str) else header, *rows]
    if path.suffix == ".xlsx":
        workbook(rows).save(path)
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return path


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    return book


def arrivals(log):
    """Each row with cars, as a moment and a count."""
    midnight = datetime.combine(log.first_date, datetime.min.time())
    rows = zip(log.times.tolist(), log.cars.tolist(), strict=True)
    return [(midnight + timedelta(seconds=time), cars) for time, cars in rows if cars]
