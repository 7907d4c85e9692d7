"""`--out` for Python callers."""

from os import PathLike
from pathlib import Path

from models.api.solutions import AnySolution
from models.report.export.folder import write_results
from models.results.result import METHODS


def write_report(solution: AnySolution, folder: str | PathLike[str]) -> Path:
    """Write result.json, timetables.csv, timetables.xlsx and report.html into a folder. Returns the page's path."""
    methods, document = list(solution.core.plans), solution.to_dict()
    if methods == ["current"]:
        return write_results(solution.core, document, Path(folder), "evaluate", {})
    ran_all = {*methods, *solution.omitted, "punctual", "daily", "current"} == set(METHODS)
    return write_results(solution.core, document, Path(folder), "solve", {"method": None if ran_all else methods})
