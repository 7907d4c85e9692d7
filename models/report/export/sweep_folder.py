"""What `sweep --out` writes."""

import json
from collections.abc import Sequence
from pathlib import Path

from models.report.export.csv_file import write_csv
from models.report.export.files import check_file, whole_file, write_text
from models.report.export.lock import sole_writer
from models.report.figures.backend import load_matplotlib
from models.sweeps.result import Sweep
from models.yard.errors import InputError

JOURNAL = "journal.jsonl"
_JSON, _CSV = "sweep.json", "sweep.csv"
_PLOTS = ("outcomes.png", "regret.png", "convergence.png")


def check_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse now what would otherwise fail after the work."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out is {folder}, which is a file: give a folder.")
    for name in (JOURNAL, _JSON, _CSV, *_PLOTS):
        check_file(folder / name, inputs)


def write_sweep(folder: Path, sweep: Sweep, inputs: Sequence[Path]) -> list[str]:
    """Write the files, and return their names."""
    load_matplotlib()
    from models.report.figures.sweep import convergence_figure, outcome_figure, regret_figure

    with sole_writer(folder):
        write_text(folder / _JSON, json.dumps(sweep.to_dict(), indent=2, allow_nan=False) + "\n", inputs)
        write_csv(folder / _CSV, *sweep.tidy(), inputs)
        written = [_JSON, _CSV]
        for name, draw in zip(_PLOTS, (outcome_figure, regret_figure, convergence_figure), strict=True):
            if figure := draw(sweep):
                with whole_file(folder / name, inputs) as scratch:
                    figure.savefig(scratch, dpi=150, facecolor="white")
                written.append(name)
            else:  # an earlier sweep's figure would pass for this one's
                (folder / name).unlink(missing_ok=True)
    return written
