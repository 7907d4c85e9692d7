"""Real yards for tests: some with known losses, and seeded random ones. All are made up.

The known values come from two separate simulators of the same rules. `fixed-loading` is also counted by hand.
"""

import random

from models.yard.days import short_name

_BLOCKS = ("Coast", "Hill", "Mill", "Port", "Ramp", "Repair")
_INBOUND = {
    "05:00": (5, 19, 8, 12, 5, 6),
    "05:20": (13, 13, 8, 7, 5),
    "10:45": (9, 14, 7, 16, 3, 6),
    "10:55": (5, 20, 7, 5, 5),
    "13:10": (5, 20, 4, 15, 6, 6),
    "23:35": (7, 14, 12, 10, 5),
}
_HUMP = {"cars_per_minute": 0.5, "gap_minutes": 15, "inspection_minutes": 30}
_TYPES = {"*": {"length": 15, "weight": 60}, "Ramp": {"length": 27, "worth": 3}, "Coast": {"weight": 90}}


def _six_trains(s1=(), s2=(), m1=(), south=(), mill=(), train=(("dispersion", 0),), **keys):
    """The first arguments are more keys for those trains and destinations, and for every inbound train."""
    inbound = [
        {"name": f"A{number}", "time": time, "blocks": dict(zip(_BLOCKS, cars, strict=False)), **dict(train)}
        for number, (time, cars) in enumerate(_INBOUND.items(), 1)
    ]
    southbound = [{"name": "S1", "time": "09:00", **dict(s1)}, {"name": "S2", "time": "20:00", **dict(s2)}]
    destinations = [
        {"name": "South", "blocks": ["Coast", "Port", "Ramp"], "timetable": southbound, **dict(south)},
        {
            "name": "Hill",
            "capacity": 67,
            "timetable": [{"name": "H1", "time": "06:00"}, {"name": "H2", "time": "16:00"}],
        },
        {"name": "Mill", "capacity": 66, "timetable": [{"name": "M1", "time": "12:00", **dict(m1)}], **dict(mill)},
    ]
    base = {"capacity": 86, "costs": {"empty_slot": 2}, "grid_minutes": 60, "processing_minutes": 90}
    return base | {"inbound": inbound, "destinations": destinations} | keys


_OWN_BLOCKS = {
    "s1": {"blocks": ["Coast", "Port"], "capacity": 80},
    "s2": {"blocks": ["Port", "Ramp"], "capacity": 97},
    "m1": {"fill": ["Hill"]},
}
_LIMITS = _OWN_BLOCKS | {
    "s1": _OWN_BLOCKS["s1"] | {"max_weight": 5130},
    "s2": _OWN_BLOCKS["s2"] | {"max_length": 1760},
    "mill": {"max_length": 860},
    "block_types": _TYPES,
}
_LINKS = {
    "south": {
        "onward": [
            {"share": 0.6, "minutes": 400, "departures": ["02:30", "15:00"]},
            {"share": 0.3, "minutes": 430, "departures": ["21:15"]},
        ]
    },
    "m1": {"onward": [{"minutes": [280, 300, 300, 390], "departures": ["18:45"]}]},
}
_WEEK = _six_trains(**_LIMITS, hump=_HUMP, horizon="week")
_WEEK["inbound"][0]["time"] = "00:10"
_WEEK["inbound"][1]["days"] = "mon-fri"
_WEEK["inbound"][3]["days"] = "tue,thu,sun"

# The trains are ready at 02:00 and 03:00. The 06:00 takes the 3 dear cars and 2 long ones, and stops at the third long
# one. The 18:00 takes 2 long and 5 short. Hump 9 + 1.8, waiting 27 + 8 + 32 + 80, and 28 empty slots.
_LOADING = {
    "capacity": 20,
    "costs": {"empty_slot": 1},
    "hump": {"cars_per_minute": 0.25},
    "processing_minutes": 60,
    "block_types": {"*": {"length": 10}, "Long": {"length": 30}, "Urgent": {"worth": 3}},
    "inbound": [
        {"time": "00:00", "blocks": {"Long": 4, "Short": 5, "Repair": 6}, "dispersion": 0},
        {"time": "01:48", "blocks": {"Urgent": 3}, "dispersion": 0},
    ],
    "destinations": [
        {
            "name": "East",
            "blocks": ["Long", "Short", "Urgent"],
            "timetable": [{"time": "06:00", "max_length": 110}, "18:00"],
        }
    ],
}

REFERENCE = {
    "fixed-loading": (_LOADING, {"loss": 185.8, "hump": 10.8}),
    "fixed-hump": (_six_trains(hump=_HUMP), {"loss": 3020.083333, "hump": 847.966667}),
    "fixed-own-blocks": (_six_trains(**_OWN_BLOCKS), {"loss": 2423.083333}),
    "fixed-block-types": (_six_trains(**_LIMITS), {"loss": 3635.25}),
    "fixed-onward": (_six_trains(**_LINKS), {"loss": 3852.816667, "onward": 1505.733333}),
    "fixed-week": (_WEEK, {"loss": 3380.559524}),
}
"""Each yard, with its loss and some of the parts."""

LATE = _six_trains(
    **_LIMITS, train=(), hump=_HUMP, processing_minutes=[60, 90, 180], delay_minutes=[-45, -15, 0, 0, 10, 25, 60, 140]
)
"""It loses 4,205.0 car-hours a day, and 88.36% of its cars are on target."""


def random_real_yard(seed, *, is_fixed=False):
    """Small, with room to spare, and with most features at once. Odd seeds give a week.

    If it `is_fixed`, nothing in it is random. Times are on a coarse clock, so that many events tie.
    """
    draw, is_week = random.Random(seed), seed % 2 == 1

    def clock():
        return f"{draw.choice([0, 0, 2, 5, 6, 9, 12, 15, 18, 22, 23]):02}:{draw.choice([0, 0, 30]):02}"

    def maybe(chance, **keys):
        return keys if draw.random() < chance else {}

    def some_days():
        return ",".join(map(short_name, sorted(draw.sample(range(7), draw.randint(3, 6)))))

    def links():
        shares = draw.choice([[1], [0.5, 0.25], [0.3]])
        return [
            {
                "share": share,
                "minutes": draw.choice([120, 330, [60, 90, 1500]]),
                "departures": {some_days(): [clock()]} if is_week and draw.random() < 0.5 else [clock(), clock()],
            }
            for share in shares
        ]

    homes = {"North": ["N1", "N2", "n0"], "East": ["East"], "West": ["W1", "W2"]}
    blocks = [block for names in homes.values() for block in names]
    inbound = [
        {
            "name": f"A{number}",
            "time": clock(),
            "blocks": {name: draw.randint(1, 6) for name in draw.sample([*blocks, "Spare"], 4)},
        }
        | ({"days": some_days()} if is_week and draw.random() < 0.5 else {})
        | ({"dispersion": 0} if is_fixed else maybe(0.3, dispersion=draw.choice([0, 0.5, 2])))
        | maybe(0.3, delay_minutes=[draw.choice([-90, 30])] if is_fixed else draw.choice([[-90, 0, 400], {"sd": 40}]))
        for number in range(draw.randint(3, 5))
    ]
    destinations = []
    for name, names in homes.items():
        cars = sum(train["blocks"].get(block, 0) for train in inbound for block in names) + 4
        # The first train could clear every block alone, so the others are free to be odd.
        trains = [{"time": clock(), "capacity": cars + cars // 3 + 2, "max_length": 1e6, "max_weight": 1e6}]
        for _ in range(draw.randint(0, 2)):
            trains.append(
                {"time": clock(), "capacity": draw.randint(2, cars)}
                | maybe(0.5, blocks=draw.sample(names, draw.randint(1, len(names))))
                | maybe(0.5, fill=draw.sample([block for block in blocks if block not in names], 2))
                | maybe(0.4, max_length=draw.randint(3, cars) * 15)
                | maybe(0.3, onward=links())
            )
        trains = [train | {"name": f"{name[0]}T{number}"} for number, train in enumerate(trains)]
        draw.shuffle(trains)
        weekend = [train for train in trains if train["name"].endswith("0")]
        local = {"time": clock(), "cars": 2, "variance": 0 if is_fixed else 3}
        arrivals = maybe(0.3, inbound=[local]) | ({} if is_fixed else maybe(0.3, rates=[0, 0.2, 0.1, 0]))
        destinations.append(
            {"name": name, "blocks": names}
            | {"timetable": {"mon-fri": trains, "sat-sun": weekend} if is_week else trains}
            | ({"arrivals": arrivals | maybe(0.3, processing_minutes=30)} if arrivals else {})
            | maybe(0.3, max_weight=draw.randint(3, cars) * 50)
            | maybe(0.3, onward=links())
            | maybe(0.3, costs={"empty_slot": 1}, weights={"left_behind": 2, "accumulation": 0.5})
        )
    hump = {"cars_per_minute": draw.choice([0.2, 0.35, 1]), "gap_minutes": draw.choice([0, 30])}
    return (
        {"capacity": 20, "costs": {"empty_slot": 3}, "grid_minutes": 60, "horizon": "week" if is_week else "steady"}
        | {"inbound": inbound, "destinations": destinations, "dwell_target_hours": draw.choice([12, 24])}
        | {"processing_minutes": draw.choice([0, 60, 90] if is_fixed else [60, [30, 60, 240]])}
        | {
            "block_types": {"*": {"length": 15, "weight": 50}, "N2": {"length": 27.5}, "W1": {"weight": 90}}
            | maybe(0.6, n0={"worth": 3}, W2={"worth": 0.5})
        }
        | maybe(0.8, hump=hump | maybe(0.5, inspection_minutes=30))
        | (
            {}
            if is_fixed
            else maybe(0.6, delay_minutes=[-30, 0, 0, 20, 150]) | maybe(0.3, arrivals={"dispersion": 1.5})
        )
    )
