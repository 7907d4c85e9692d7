"""Whether the hump and the trains have room for the cars, and how long a backlog takes to forget its past."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from models.loss.steady import OverloadError
from models.yard.clock import HOUR, MINUTE
from models.yard.errors import first_few
from models.yard.real_yard import Group, RealYard
from models.yard.trains import Train
from solvers.arrays import Bools, Floats

_UNITS = 2**30  # that a group's load is divided into, as the flow must be in whole numbers
_LIMITS = (("cars", "capacity"), ("in length", "max_length"), ("in weight", "max_weight"))
_NAMED = 6
_LEAST_USABLE = 0.1  # of the spare room, where the most that can be wasted would leave none


def hump_load(yard: RealYard, with_gaps: bool = True) -> tuple[float, float]:
    """The mean and the variance of its seconds of work in a period."""
    if not yard.hump:
        return 0.0, 0.0
    each, gap = MINUTE / yard.hump.cars_per_minute, yard.hump.gap_minutes * MINUTE * with_gaps
    if record := yard.record:
        cuts = [block.recorded for block in yard.blocks if block.recorded]
        trains = np.unique(np.concatenate([cut.times[cut.cars > 0] for cut in cuts])).size
        periods = (record.end - record.start) / yard.horizon.period
        return (each * sum(int(cut.cars.sum()) for cut in cuts) + gap * trains) / periods, 0.0
    runs = [run for block in yard.blocks for run in block.arrivals.inbound]
    trains = len({id(run) if run.train is None else (run.train, run.arrives) for run in runs})
    return each * sum(run.mean for run in runs) + gap * trains, each**2 * sum(run.variance for run in runs)


def require_hump_keeps_up(yard: RealYard) -> None:
    if not yard.hump or (work := hump_load(yard)[0]) < (period := yard.horizon.period):
        return
    without_gaps = hump_load(yard, with_gaps=False)[0]
    spare, cure = period - (work - without_gaps), "Shorten hump.gap_minutes"
    if spare > 0:
        cure = f"Raise hump.cars_per_minute above {yard.hump.cars_per_minute * without_gaps / spare:.3g}"
        cure += ", or shorten hump.gap_minutes" if yard.hump.gap_minutes else ""
    raise OverloadError(
        f"The hump is overloaded: the inbound trains need {work / HOUR:,.1f} hours of it in every {period // HOUR}, "
        f"gaps included, so its queue would grow without end. {cure}."
    )


def overload(yard: RealYard, group: Group, trains: Iterable[Train]) -> OverloadError | None:
    """Hall's condition: every set of blocks needs spare room on the trains that carry any of them."""
    loads, rooms, _, carries = _loads_and_rooms(yard, group, trains)
    if yard.record:  # its cars run out, so any train that can take one clears them in the end
        loads = np.where(loads > 0, 1e-9, 0)
    for limit, (unit, key) in enumerate(_LIMITS):
        if (short := _short_of_room(loads[:, limit], rooms[:, limit], carries)).any():
            names = block_names(yard, np.array(group.blocks)[short])
            room = rooms[carries[:, short].any(axis=1), limit].sum()
            if not room:
                return OverloadError(
                    f"No train can take a car of {names}, so they would never leave. "
                    + _why_none_fits(yard, group, np.array(group.blocks)[short])
                )
            return OverloadError(
                f"The trains cannot clear {names}: {round(loads[short, limit].sum(), 3):,.10g} {unit} arrive "
                f"{'a week' if yard.horizon.has_weekdays else 'a day'}, and the trains that carry them take at most "
                f"{round(room, 3):,.10g}, so the backlog would grow without end. "
                f'Raise their {key}, add a train, or let another carry them as "fill".'
            )
    return None


def _why_none_fits(yard: RealYard, group: Group, blocks: Iterable[int]) -> str:
    for block, (_, kind) in product((yard.blocks[number] for number in blocks), group.consists):
        for size, most, (_, key) in zip(block.size, kind.limits, _LIMITS, strict=True):
            if block.name in (*kind.blocks, *kind.fill) and size > most:
                return f'One car of "{block.name}" counts {size:g} against a {key} of {most:g}: check their units.'
    return 'Put each block in the "blocks" or the "fill" of a train.'


def starvation(yard: RealYard, blocks: Iterable[int]) -> OverloadError:
    return OverloadError(
        f"The trains cannot clear {block_names(yard, blocks)}: they have room in all, but in the order in which they "
        "load, other cars take it or a limit stops them short, and on the days tried the backlog keeps growing. Give a "
        "train more room or fewer blocks, or add a train."
    )


def block_names(yard: RealYard, blocks: Iterable[int]) -> str:
    names = [f'"{yard.blocks[number].name}"' for number in blocks]
    return f"the block{'s' * (len(names) > 1)} {first_few(names, _NAMED)}"


def memory(yard: RealYard, group: Group, trains: Iterable[Train]) -> float:
    """In periods: variance / (spare room)², for the worst of the single blocks and the whole group."""
    loads, rooms, waste, carries = _loads_and_rooms(yard, group, trains)
    sizes = np.array([yard.blocks[number].size for number in group.blocks])
    variances = np.array([yard.blocks[number].arrivals.period_variance for number in group.blocks])[:, None] * sizes**2
    longest = 0.0
    for chosen in (*np.eye(len(sizes), dtype=bool), np.ones(len(sizes), dtype=bool)):
        carriers = carries[:, chosen].any(axis=1)
        spare = rooms[carriers].sum(axis=0) - loads[chosen].sum(axis=0)
        spare = np.maximum(spare - waste[carriers].sum(axis=0), _LEAST_USABLE * spare)
        longest = max([longest, *(variances[chosen].sum(axis=0)[spare > 0] / spare[spare > 0] ** 2)])
    return longest


def _loads_and_rooms(yard: RealYard, group: Group, trains: Iterable[Train]) -> tuple[Floats, Floats, Floats, Bools]:
    """In a period: the load by block and limit, the room and its waste by consist and limit, and who carries what.

    Cars of one size fill a known part of a limit. With mixed sizes, a full train wastes up to one large car.
    """
    blocks = [yard.blocks[number] for number in group.blocks]
    runs = np.zeros(len(group.consists))
    for train in trains:
        runs[group.consists.index(yard.consist(train))] += len(train.days)
    cars = [block.recorded.cars.sum() if block.recorded else block.arrivals.period_mean for block in blocks]
    sizes = np.array([block.size for block in blocks])
    limits = np.array([kind.limits for _, kind in group.consists], dtype=float)
    carries = np.array([[block.name in (*kind.blocks, *kind.fill) for block in blocks] for _, kind in group.consists])
    carries &= (sizes <= limits[:, None] * (1 + 1e-9)).all(axis=2) & (runs > 0)[:, None]
    largest = np.where(carries[..., None], sizes, 0).max(axis=1)
    is_mixed = (carries[..., None] & (sizes < largest[:, None])).any(axis=1)
    is_whole = ~is_mixed & (largest > 0)
    limits[is_whole] = np.floor(limits[is_whole] / largest[is_whole] * (1 + 1e-9)) * largest[is_whole]
    rooms = np.where(runs[:, None] > 0, limits, 0) * runs[:, None]
    return np.array(cars)[:, None] * sizes, rooms, is_mixed * largest * runs[:, None], carries


def _short_of_room(loads: Floats, rooms: Floats, carries: Bools) -> Bools:
    """The blocks on the source's side of a minimum cut, if a flow cannot take a little more than every load."""
    if not loads.any() or np.isinf(rooms).all():
        return np.zeros(loads.size, dtype=bool)
    if carries[rooms > 0][:, loads > 0].all():  # as in most groups: then only the total counts
        return np.asarray((loads > 0) & (loads.sum() >= rooms.sum() * (1 - 1 / _UNITS)))
    scale, (kinds, blocks) = _UNITS / loads.sum(), carries.shape
    network = np.zeros((blocks + kinds + 2,) * 2, dtype=np.int32)  # the blocks, the consists, the source and the sink
    network[-2, :blocks] = wanted = np.where(loads > 0, np.ceil(loads * scale) + 1, 0)
    network[:blocks, blocks:-2] = carries.T * (ample := int(1.5 * _UNITS))
    network[blocks:-2, -1] = np.minimum(rooms * scale, ample)
    found = maximum_flow(csr_array(network), len(network) - 2, len(network) - 1)
    if found.flow_value == wanted.sum():
        return np.zeros(blocks, dtype=bool)
    reached: Sequence[int] = breadth_first_order(csr_array(1.0 * (network > found.flow.toarray())), len(network) - 2)[
        0
    ].tolist()
    return np.isin(np.arange(blocks), reached)
