"""What `suggest --out` writes."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from models.report.export.files import write_text
from models.report.export.folder import command_line, run_record, write_files
from models.report.export.plain_sheets import table_sheets
from models.report.export.workbook import write_workbook
from models.report.figures.backend import load_matplotlib
from models.report.topics.inputs import inputs_table
from models.report.topics.suggestions import cautions, chapters, opening
from models.report.topics.verdict import setting
from models.results.suggestions import Suggestions

FILES = ("suggestions.json", "suggestions.xlsx", "suggestions.html")


def write_suggestions(found: Suggestions, folder: Path, flags: Mapping[str, Any], inputs: Sequence[Path] = ()) -> Path:
    """Its names differ from those of `solve`, so that both may write into one folder. Returns the page's path."""
    run, outline = run_record(found.today, "suggest", flags), chapters(found)
    document = json.dumps({**found.to_dict(), "run": run}, indent=2, allow_nan=False) + "\n"
    sheets = table_sheets([block for chapter in outline for block in chapter.blocks])
    writers = (
        lambda path: write_text(path, document),
        lambda path: write_workbook(path, sorted(sheets, key=lambda sheet: sheet.name != "Suggestions")),
        lambda path: write_text(path, _page(found, run)),
    )
    write_files(folder, dict(zip(FILES, writers, strict=True)), inputs)
    return folder / FILES[-1]


def _page(found: Suggestions, run: Mapping[str, Any]) -> str:
    load_matplotlib()
    from models.report.html.page import laid_out

    page = {
        "title": found.name,
        "setting": setting(found.today),
        "lead": opening(found),
        "cautions": cautions(found),
        "departures": {},
        "tiles": [],
        "meaning": "",
        "sections": chapters(found),
        "inputs": inputs_table(found.today),
    }
    return laid_out(page, run, command_line(run))
