"""From a file to an `ArrivalLog`."""

from pathlib import Path

import numpy as np
import pandas as pd

from models.files.logs.options import LogOptions
from models.yard.clock import DAY
from models.yard.log import ArrivalLog, Reading


def read(path: Path, options: LogOptions) -> ArrivalLog:
    """Read a UTF-8 CSV with ISO timestamps."""
    frame = pd.read_csv(path, dtype=str)
    stamps = pd.to_datetime(frame[options.time_column or frame.columns[0]], format="ISO8601").sort_values()
    frame, start = frame.loc[stamps.index], stamps.min().normalize()
    times = (stamps - start).dt.total_seconds().to_numpy().astype(np.intp)
    count = options.count_column or "cars"
    cars = frame[count].to_numpy().astype(np.intp) if count in frame else np.ones_like(times)
    log = ArrivalLog(times // DAY, times % DAY, cars, first_date=start.date(), reading=Reading(path.stem))
    keep = np.ones(times.size, dtype=bool)
    for column, values in options.where.items():
        keep &= frame[column].isin(values).to_numpy()
    return log.select(keep)
