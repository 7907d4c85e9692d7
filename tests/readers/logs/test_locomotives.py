"""A made-up log with a row for each locomotive, each with all its train's cars."""

import random

import pytest

from models import InputError, fit_yard
from tests.oracles.logs import codes


def fitted(tmp_path, header, line, **keywords):
    chance, lines, cars = random.Random(1), [header], 0
    for run in range(30):
        time = f"2025-05-{1 + run // 3:02} {3 + 8 * (run % 3):02}:{chance.randrange(60):02}"
        counts = [chance.randint(10, 60) for _ in range(line.count("\n") + 1)]
        lines += [line.format(*counts, run=run, time=time, unit=run % 5 + unit) for unit in range(chance.randint(1, 3))]
        cars += sum(counts)
    (path := tmp_path / "log.csv").write_text("\n".join(lines))
    fit = fit_yard(path, capacity=120, empty_slot=4, **keywords)
    return fit.to_dict()["read"]["cars"] / cars, codes(fit)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Train_ID,Unit,Cars,Arrival", "{run},90{unit},{0},{time}"),
        ("Loco,Cars,Arrival", "L{unit},{0},{time}"),
        ("Train,Unit,Block,Cars,Arrival", "{run},L{unit},North,{0},{time}\n{run},L{unit},Port,{1},{time}"),
    ],
)
def test_the_train_is_counted_once(tmp_path, header, line):
    share, warnings = fitted(tmp_path, header, line)
    assert share == 1 and "counted_once" in warnings
    assert fitted(tmp_path, header, line, repeated_rows="add")[0] > 1.5


def test_with_no_train_named_the_user_decides(tmp_path):
    with pytest.raises(InputError, match=r'for each "Unit". Pass --repeated-rows'):
        fitted(tmp_path, "Unit,Cars,Arrival", "L{unit},{0},{time}")
    assert fitted(tmp_path, "Unit,Cars,Arrival", "L{unit},{0},{time}", repeated_rows="once")[0] == 1


def test_blocks_of_one_size_are_different_cars(tmp_path):
    assert fitted(tmp_path, "Train,Block,Cars,Arrival", "{run},B{unit},{0},{time}")[0] > 1.5
