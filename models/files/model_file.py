"""Write the MILP for another solver."""

from collections.abc import Iterable
from pathlib import Path

from models.files.writing import refuse_overwrite, whole_file
from models.planning.formulation import TimetableModel, model_format


def check_model_path(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse a bad path before the model is built, not after."""
    model_format(path)
    refuse_overwrite(path, inputs)


def write_model(model: TimetableModel, path: Path) -> None:
    with whole_file(path) as scratch:
        model.write(scratch)
