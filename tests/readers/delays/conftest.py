import pytest

from models import convert_yard
from tests.readers.delays.made_up import PLAN, save


@pytest.fixture
def convert(tmp_path):
    def run(header, table, plan=PLAN, more=(), **flags):
        (tmp_path / "plan.csv").write_text(plan, encoding="utf-8")
        logs = [save(tmp_path / f"log{n}.csv", *part) for n, part in enumerate([(header, table), *more])]
        return convert_yard(tmp_path / "plan.csv", delays=logs, capacity=120, empty_slot=4, **flags)

    return run
