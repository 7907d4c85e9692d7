"""A solution in a notebook, and figures that leave the host's Matplotlib alone."""

import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import matplotlib.style
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from models import evaluate_yard, solve_yard, sweep_yard
from models.report.figures import fonts
from models.report.figures.sweep import outcome_figure
from models.report.html.svg import inline_svg

YARD = {
    "name": "<script>$x$ 吹田",
    "capacity": 40,
    "arrivals": {"rates": [1, 4, 2, 3]},
    "costs": {"empty_slot": 3, "train_run": 10},
    "horizon": "steady",
    "grid_minutes": 240,
    "timetable": ["04:00", "12:00"],
}
WHOLE = YARD | {"destinations": [{"name": "吹田 $\\frac$"}, {"name": "West"}]}
HOSTILE = {"font.size": 30, "font.family": "serif", "text.usetex": True, "svg.fonttype": "path", "axes.grid": False}


@pytest.fixture(scope="module")
def solution():
    return solve_yard(YARD, methods=["exact", "current"])


@pytest.fixture(scope="module")
def whole():
    return evaluate_yard(WHOLE)


def test_a_repr_is_a_line_or_two(solution, whole):
    best = solution.results["exact"]
    assert f"optimal, loss {best.loss:,.2f}, at {' '.join(best.departures)}" in repr(solution)
    assert "2 destinations" in repr(whole) and f"{whole.loss:,.2f}" in repr(whole)
    assert max(len(repr(own)) for own in (solution, best, whole, whole.plan)) < 300


def test_the_html_view_has_the_decision_and_styles_nothing_else(solution, whole):
    view = solution._repr_html_()
    assert "&lt;script&gt;$x$ 吹田" in view and "<script" not in view
    assert all(time in view for time in solution.results["exact"].departures)
    assert "Proven" in view and "Departure board" in whole._repr_html_()
    rules = re.search("<style>(.*)</style>", view, re.DOTALL)[1].strip().splitlines()
    assert all(rule.startswith(".daiya ") for rule in rules)


def test_the_figures_are_matplotlibs_and_show_themselves(solution):
    figures = solution.figures()
    assert {"Arrivals and departures", "Cars on hand", "How long cars wait"} <= set(figures)
    assert all(isinstance(figure, Figure) for figure in figures.values())
    assert figures["Cars on hand"]._repr_png_().startswith(b"\x89PNG")
    assert len(figures["Arrivals and departures"].axes[-1].patches) >= len(solution.results["exact"].changes) > 0


def test_the_hosts_settings_neither_apply_nor_change_even_for_a_moment(whole, monkeypatch):
    def drawn(_=None):
        return [inline_svg(figure, "f", "") for figure in whole.figures().values()]

    def refuse(*_, **__):
        raise AssertionError("a process-wide setting was touched")

    usual = drawn()
    assert ">吹田 $\\frac$</text>" in usual[list(whole.figures()).index("Departures")]
    with matplotlib.style.context(["dark_background", HOSTILE]), monkeypatch.context() as patch:
        for name in ("__setitem__", "_set", "_update_raw"):
            patch.setattr(matplotlib.RcParams, name, refuse, raising=False)
        patch.setattr(warnings, "filterwarnings", refuse)
        with ThreadPoolExecutor(2) as pool:
            each = list(pool.map(drawn, range(2)))
    lettering = re.compile("<text.*?</text>")
    assert all(lettering.findall("".join(own)) == lettering.findall("".join(usual)) for own in each)


@pytest.fixture(scope="module")
def sweep():
    return sweep_yard(YARD, {"trains": [2, 3]}, methods=["exact", "current"], jobs=1)


def test_a_sweep_plots_loss_total_cost_and_wait(sweep):
    loss, total, wait = (panel.lines[0].get_xydata().tolist() for panel in outcome_figure(sweep).axes)
    for row, trains in enumerate((2, 3)):
        best = solve_yard(YARD | {"trains": trains}, methods=["exact"]).results["exact"]
        assert loss[row] == pytest.approx([trains, best.loss])
        assert total[row] == pytest.approx([trains, best.loss + 10 * trains])
        assert wait[row] == pytest.approx([trains, best.mean_wait_hours])


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("is_installed", [True, False])
def test_a_japanese_name_is_never_drawn_as_boxes(sweep, is_installed, monkeypatch):
    monkeypatch.setattr(fonts, "best_font_file", fonts.best_font_file.__wrapped__)
    if not is_installed:
        monkeypatch.setattr(fonts.font_manager, "findSystemFonts", list)
    elif fonts.drawable("吹田") == "??" and not any("CJK" in file for file in fonts.font_manager.findSystemFonts()):
        pytest.skip("no Japanese font is installed")
    figure = outcome_figure(sweep)
    figure._repr_png_()
    assert any(("吹田" if is_installed else "??") in text.get_text() for text in figure.findobj(Text))
