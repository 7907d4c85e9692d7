"""A plan's measures of service, added up group by group, and the hump's day."""

import numpy as np

from models.loss.intervals import interval
from models.loss.real_yard.days import Days, SortedCars
from models.loss.real_yard.hump import humping_seconds
from models.loss.real_yard.tally import Tally
from models.results.real_yard.stock import cars_present, percentile, within_record
from models.results.service import CarsInYard, HumpQueue, HumpUse, Service
from models.yard.clock import DAY, HOUR, MINUTE, format_moment
from solvers.arrays import Floats


class ServiceSums:
    def __init__(self, days: Days) -> None:
        self._days, horizon = days, days.yard.horizon
        self._step = HOUR if horizon.has_weekdays else 15 * MINUTE
        self._clocks = np.arange(0.0, horizon.period, self._step)
        self._instants, self._in_clock_order = np.unique(
            horizon.wrap(self._clocks - days.yard.origin), return_inverse=True
        )
        self._present: Floats | float = 0.0
        self._sums = np.zeros((4, days.cars.paths))  # the cars, those on target, those that connect, and their dwell

    def add(self, tally: Tally) -> None:
        for block in tally.blocks:
            dwell = block.waited + block.count * (block.ready - block.arrived)
            self._sums += [figure.sum(axis=1) for figure in (block.count, block.on_target, block.connected, dwell)]
            self._present = self._present + cars_present(tally, block, block.arrived, self._instants)

    def service(self, sorted_cars: SortedCars) -> Service:
        days = self._days
        cars, on_target, connected, dwell = self._days.by_replicate(self._sums)
        present = within_record(days, np.asarray(self._present), self._instants)[:, self._in_clock_order]
        times = tuple(format_moment(clock, days.yard.horizon.period) for clock in self._clocks)
        in_yard = CarsInYard(
            mean=float(dwell.mean() / DAY),
            p95=float(percentile(present.reshape(-1, 1), 0.95)[0]),
            times=times,
            mean_by_time=tuple(np.nanmean(present, axis=0).tolist()),
            p95_by_time=tuple(percentile(present, 0.95).tolist()),
        )
        on_target_share, on_target_limits = _share(on_target, cars)
        connection_share, connection_limits = _share(connected, cars)
        target, hump = days.yard.spec.dwell_target_hours, self._hump(sorted_cars, times)
        return Service(target, on_target_share, connection_share, in_yard, hump, on_target_limits, connection_limits)

    def _hump(self, sorted_cars: SortedCars, times: tuple[str, ...]) -> HumpUse | None:
        days, cars, yard = self._days, sorted_cars.humped, self._days.yard
        if not (hump := yard.hump):
            return None
        inspected = cars.arrived[:, days.is_train] + hump.inspection_minutes * MINUTE
        end = cars.time[:, days.is_train]
        start = end - humping_seconds(hump, days.sizes[:, days.is_train])
        free = end + hump.gap_minutes * MINUTE
        queue = np.maximum(start - inspected, 0) / MINUTE
        trains = []
        for number, run in enumerate(cars.runs):
            its = cars.run[days.is_train] == number
            due = (run.arrives + (0 if run.train is None else sorted_cars.shifts[run.train])) % yard.horizon.period
            figures = float(queue[:, its].mean()), float((end - start)[:, its].mean() / MINUTE)
            trains.append((due, HumpQueue(run.name, format_moment(due, yard.horizon.period), *figures)))
        busy = self._overlap(start, free)
        return HumpUse(
            busy_share=float(busy.mean()),
            mean_queue_minutes=float(queue.mean()) if queue.size else 0.0,
            trains=tuple(train for _, train in sorted(trains, key=lambda train: train[0])),
            times=times,
            busy_by_time=tuple(busy.tolist()),
            queue_by_time=tuple(self._overlap(inspected, np.maximum(start, inspected)).tolist()),
        )

    def _overlap(self, starts: Floats, ends: Floats) -> Floats:
        """For each step of the clock, the mean number of these spans that are open in it."""
        days, period = self._days, self._days.yard.horizon.period

        def seconds_before(times: Floats) -> Floats:
            """By step, how much of it lies before these times, lap after lap."""
            steps, rest = np.divmod(times.ravel() + days.yard.origin, self._step)
            laps, step = np.divmod(steps.astype(np.intp), self._clocks.size)
            later = step.size - np.cumsum(np.bincount(step, minlength=self._clocks.size))
            return np.asarray((laps.sum() + later) * self._step + np.bincount(step, rest, self._clocks.size))

        periods = days.cars.paths * days.days * DAY / period
        return np.maximum(seconds_before(ends) - seconds_before(starts), 0) / (periods * self._step)


def _share(part: Floats, cars: Floats) -> tuple[float | None, tuple[float, float] | None]:
    if not cars.any():
        return None, None
    share = float(part.sum() / cars.sum())
    return share, interval(share + (part - share * cars) / cars.mean() if cars.size > 1 else None)
