"""A refusal shows what the file holds, never Python's own objects."""

import pytest

from models import InputError, load_yard

EACH = {"capacity": 6, "costs": {"empty_slot": 4}, "arrivals": {"rates": [0.2]}}


@pytest.mark.parametrize(
    ("yard", "message"),
    [
        (
            {**EACH, "destinations": [{"name": f"D{number}"} for number in range(201)]},
            "destinations has 201 entries: list at most 200.",
        ),
        (
            {**EACH, "arrivals": {"inbound": [{"time": "07:00", "cars": 1}] * 501}},
            "arrivals.inbound has 501 entries: list at most 500.",
        ),
    ],
)
def test_a_list_that_is_too_long_is_counted(yard, message):
    with pytest.raises(InputError) as refusal:
        load_yard(yard)
    assert str(refusal.value) == message
