"""How wrong is each approximation's claimed loss, and how much worse is its timetable?

Run `python -m benchmarks.approximation_study --out DIR`. docs/model.md reads the result.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from models.api.sweep import sweep_yard
from models.cli import command
from models.report.export.csv_file import write_csv
from models.report.export.files import whole_file
from models.report.figures.style import BLUE, GREY, INK, LEGEND, ORANGE, SKY, VERMILION, Drawing, dress, lettered
from models.report.terminal.console import progress
from models.yard.errors import DaiyaError

TRAINS = 8
CAPACITIES = (5, 10, 20, 50, 100, 150)
LOADS = (0.6, 0.7, 0.8, 0.9, 1.0)
DISPERSIONS = (1, 3, 7, 15)
DAYS = {
    "flat": [1],
    "peaked": [5, 3, 2, 3, 7, 15, 31, 39, 30, 19, 13, 11, 12, 15, 19, 27, 37, 38, 28, 17, 11, 8, 6, 4],
}
APPROXIMATIONS = ("normal", "mean")

RATIO_BANDS = {"under 2": 2, "2 to under 10": 10, "10 to under 50": 50, "50 or more": inf}
LOAD_BANDS = {"60–80%": 0.85, "90–100%": inf}
MEASURES = {"claim": "Error of the claimed loss", "regret": "Regret of the timetable"}
LOAD_COLOURS = dict(zip(LOADS, (BLUE, SKY, GREY, ORANGE, VERMILION), strict=True))
DAY_MARKERS = dict(zip(DAYS, "o^", strict=True))


def made_up_yard(capacity: int, day: Sequence[float]) -> dict[str, Any]:
    """A yard whose cars, at a load of 1, would just fill its trains."""
    rates = [TRAINS * capacity / 24 * len(day) * rate / sum(day) for rate in day]
    return {
        "capacity": capacity,
        "trains": TRAINS,
        "arrivals": {"rates": rates},
        "costs": {"empty_slot": 5},
        "origin": "00:00",
        "grid_minutes": 15,
    }


def sweep_capacity(capacity: int, journal: Path, jobs: int | None) -> pd.DataFrame:
    """The cars must grow with the capacity, which one product of values cannot say: each has its own sweep."""
    rates = [made_up_yard(capacity, day)["arrivals"]["rates"] for day in DAYS.values()]
    with progress() as listener:
        sweep = sweep_yard(
            made_up_yard(capacity, DAYS["flat"]),
            {"arrivals.rates": rates, "load": LOADS, "arrivals.dispersion": DISPERSIONS},
            methods=["exact", *APPROXIMATIONS],
            time_limit=600,
            jobs=jobs,
            journal=journal,
            progress=lambda text: listener(f"capacity {capacity}: {text}"),
        )
    if sweep.interrupted:
        raise KeyboardInterrupt
    table = sweep.table().rename(columns={"arrivals.rates": "day", "arrivals.dispersion": "dispersion"})
    return table.assign(capacity=capacity, day=table["day"].map(dict(zip(table["day"].unique(), DAYS, strict=True))))


def measure(runs: pd.DataFrame) -> pd.DataFrame:
    """One row a yard and approximation, in percent of the loss that timing decides."""
    if unproven := int((runs["status"] != "optimal").sum()):
        raise DaiyaError(f"{unproven} results are not proven optima, and the study uses no others.")
    runs = runs[runs["method"] != "exact"]
    decided = runs["loss"] - runs["unavoidable_loss"]
    return runs[["capacity", "dispersion", "load", "day", "method"]].assign(
        ratio=runs["capacity"] / runs["dispersion"],
        claim=100 * runs["claim_error"] / decided,
        regret=100 * runs["regret"] / (decided - runs["regret"]),
        claim_of_whole_loss=100 * runs["claim_error_share"],
        regret_of_whole_loss=100 * runs["regret_share"],
    )


def table_lines(study: pd.DataFrame) -> Iterator[str]:
    """Markdown. Each cell is the median, and in brackets the value furthest from 0."""
    columns = [(name, method) for name in MEASURES for method in APPROXIMATIONS]
    yield "| K/d | Load | Yards | " + " | ".join(f"`{method}` {name}" for name, method in columns) + " |"
    yield "|---|---|" + "--:|" * (1 + len(columns))
    ratios = pd.cut(study["ratio"], [0, *RATIO_BANDS.values()], right=False, labels=list(RATIO_BANDS))
    loads = pd.cut(study["load"], [0, *LOAD_BANDS.values()], labels=list(LOAD_BANDS))
    for (ratio, load), band in study.groupby([ratios, loads], observed=True):
        cells = [_cell(band.loc[band["method"] == method, name]) for name, method in columns]
        yield f"| {ratio} | {load} | {len(band) // len(APPROXIMATIONS)} | " + " | ".join(cells) + " |"


def _cell(values: "pd.Series[float]") -> str:
    median, worst = (round(value, 1) + 0.0 for value in (values.median(), max(values, key=abs)))
    return f"{median:.1f} ({worst:.1f})".replace("-", "−")


def draw(study: pd.DataFrame) -> Figure:
    figure = Drawing(576, 418, fitted=True)
    panels = figure.subplots(len(MEASURES), len(APPROXIMATIONS), sharex=True, sharey="row")
    for row, (name, label) in enumerate(MEASURES.items()):
        panels[row, 0].set_ylabel(f"{label} (%)")
        for panel, method in zip(panels[row], APPROXIMATIONS, strict=True):
            dress(panel).set_title(f"{method}: {label.lower()}", loc="left", fontweight="bold")
            panel.axhline(0, color=GREY, linewidth=0.7, zorder=1)
            for load, colour in LOAD_COLOURS.items():
                for day, marker in DAY_MARKERS.items():
                    yards = study[(study["method"] == method) & (study["load"] == load) & (study["day"] == day)]
                    panel.scatter(yards["ratio"], yards[name], 20, colour, marker=marker, alpha=0.8, linewidths=0)
    ticks = (0.3, 1, 2, 5, 10, 20, 50, 150)
    for panel in panels[-1]:
        panel.set(xscale="log", xlabel="Capacity over dispersion, K/d")
        panel.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        panel.xaxis.set_minor_locator(NullLocator())
    keys = [(f"load {load:.0%}", colour, "s") for load, colour in LOAD_COLOURS.items()]
    keys += [(f"{day} day", INK, marker) for day, marker in DAY_MARKERS.items()]
    handles = [Line2D([], [], label=text, color=colour, marker=marker, linestyle="") for text, colour, marker in keys]
    note = f"{len(study) // len(APPROXIMATIONS)} made-up yards. Percentages leave out the unavoidable loss."
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), title=note, **LEGEND)
    figure.align_ylabels()
    return lettered(figure)


def _study(arguments: argparse.Namespace) -> int:
    folder = arguments.out
    runs = [sweep_capacity(capacity, folder / "journal.jsonl", arguments.jobs) for capacity in CAPACITIES]
    study = measure(pd.concat(runs, ignore_index=True))
    write_csv(folder / "approximations.csv", list(study.columns), study.itertuples(index=False))
    with whole_file(folder / "approximations.png") as scratch:
        draw(study).savefig(scratch, dpi=140)
    print("\n".join(table_lines(study)))
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.approximation_study", description=__doc__)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the figure, CSV and journal")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (default: one a usable core)")
    return command.run(parser, _study, argv)


if __name__ == "__main__":
    sys.exit(main())
