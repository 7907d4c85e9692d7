"""From the files of a delay log to each inbound train's delays."""

from models.readers.delays.result import Delays, match_delays
from models.readers.logs import LogOptions, LogPaths, read_log
from models.readers.plans.train_plan import Train
from models.yard.errors import about


def read_delays(paths: LogPaths, options: LogOptions, trains: list[Train]) -> Delays:
    with about("In the log of --delays"):
        log = read_log(paths, options, timetabled=True)
    return match_delays([train for train in trains if train.cars], log)
