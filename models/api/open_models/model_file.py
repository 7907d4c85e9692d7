"""Write the MILP for another solver."""

from collections.abc import Iterable
from pathlib import Path

from models.api.open_models.base import TimetableModel, model_format
from models.report.export.files import check_file, whole_file


def check_model_path(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse a bad path before the model is built, not after."""
    model_format(path)
    check_file(path, inputs)


def write_model(model: TimetableModel, path: Path, time_limit: float) -> bool:
    """Return whether its optimum is proven."""
    with whole_file(path) as scratch:
        return model.write(scratch, time_limit)
