import pytest

from models.readers.logs import LogOptions, read_log
from tests.readers.logs.made_up import save


@pytest.fixture
def read_rows(tmp_path):
    def read(header, rows, suffix=".csv", timetabled=False, **options):
        return read_log(save(tmp_path / f"log{suffix}", header, rows), LogOptions(**options), timetabled=timetabled)

    return read
