"""Every kind of yard gets its four files, and its page is checked in a real browser."""

import csv
import json
import re
import shutil

import openpyxl
import pytest

from models import evaluate_yard, load_yard, solve_yard, write_report

NAMES = ["<script>alert(1)</script>", "=1+1", "$x$ $\\frac$", "[bold]", "吹田操車場", "<r>&</r>"]
YARD = {
    "name": " ".join(NAMES),
    "capacity": 20,
    "arrivals": {"rates": [1, 4, 2, 3]},
    "costs": {"empty_slot": 3, "train_run": 40},
    "origin": "21:00",
    "grid_minutes": 180,
    "closed": [{"from": "23:00", "to": "02:00"}],
    "timetable": ["08:00", "12:00", "18:00", "21:00"],
}
LEAD = {"rule": "myopic", "cancel_cost": 2, "extra_costs": [4, 6], "lead_minutes": 30}
INBOUND = {"inbound": [{"time": "07:00", "cars": 9}, {"time": "21:00", "cars": 6}]}
CYCLE = {"capacity": 18, "horizon": {"days": 3}, "timetable": None}
QUARTERS = [f"{minutes // 60}:{minutes % 60:02}" for minutes in range(0, 1440, 15)]
WHOLE = {
    "capacity": 40,
    "arrivals": {"rates": [0.5, 2, 1]},
    "costs": {"empty_slot": 3},
    "grid_minutes": 180,
    "timetable": ["12:00"],
    "destinations": [{"name": name} for name in NAMES[:2]],
    "shared": [{"name": NAMES[4], "count": 1, "minutes": 60}],
}
LATE_WEEK = {
    "capacity": 20,
    "costs": {"empty_slot": 3},
    "arrivals": {"inbound": [{"time": "05:00", "days": "mon-sat", "cars": 9, "delay_minutes": [0, 30, 60, 700]}]},
    "horizon": "week",
    "grid_minutes": 360,
    "timetable": {"mon-sat": ["12:00"]},
}
NAMED = WHOLE | {
    "changes": {"max_moved": 2},
    "destinations": [
        {"name": NAMES[4], "timetable": [{"time": "06:00", "name": NAMES[0]}]},
        {"name": NAMES[2], "timetable": [{"time": "01:00", "name": NAMES[1]}, "16:00"]},
    ],
}
HUMP = {
    "capacity": 60,
    "costs": {"empty_slot": 1},
    "grid_minutes": 120,
    "hump": {"cars_per_minute": 1},
    "changes": {"max_moved": 2, "max_shift_minutes": 120, "inbound": [NAMES[0]]},
    "inbound": [{"name": NAMES[0], "time": "05:00", "blocks": {NAMES[1]: 20, NAMES[4]: 15}, "delay_minutes": [0, 90]}],
    "destinations": [
        {"name": NAMES[1], "timetable": [{"time": "18:00", "name": NAMES[2], "fill": [NAMES[4]]}]},
        {"name": NAMES[4], "timetable": []},
    ],
}
THIRTEEN = [{"name": name} for name in [*NAMES, *(f"A destination with a long name {n}" for n in range(7))]]

# For each kind: how to get its solution, and some words that only its page has.
KINDS = {
    "day": (lambda: solve_yard(YARD), ["Proven", "Saving on today", "Claimed against true loss", "Windows in"]),
    "cycle": (lambda: solve_yard({**YARD, **CYCLE}, methods=["equal_load"]), ["day by day"]),
    "steady, lead time, full_train": (
        lambda: evaluate_yard(
            {**YARD, "horizon": "steady", "dispatch": LEAD, "waiting": "full_train", "fixed": ["08:00", "12:00"]}
        ),
        ["As given", "What to send", "30 minutes before each slot", "Full trains standing", "Dispatch fees"],
    ),
    "cheapest, subset": (
        lambda: solve_yard({**YARD, "trains": "cheapest"}, methods=["mean"]),
        ["Not proven", "Train counts tried"],
    ),
    "one train, inbound, quadratic": (
        lambda: evaluate_yard({**YARD, "arrivals": INBOUND, "waiting": "quadratic"}, ["21:00"]),
        ["Inbound cars", "Squared waits"],
    ),
    "no cars": (
        lambda: evaluate_yard({**YARD, "arrivals": {"rates": [0]}, "costs": {"empty_slot": 0}}),
        ["No cars arrive"],
    ),
    "96 trains": (lambda: evaluate_yard({**YARD, "fixed": QUARTERS[4:]}, QUARTERS), ["96 rows"]),
    "whole yard": (lambda: solve_yard(WHOLE), ["Departure board", "Units in use", "Conflicts in the current plan"]),
    "a week of late trains": (
        lambda: solve_yard(LATE_WEEK, methods=["exact", "punctual", "current"]),
        ["Mon-Sat", "12:00 → ", "Earliest to latest", "Sampled", "Connections at risk"],
    ),
    "a few named moves": (
        lambda: solve_yard(NAMED, methods=["exact", "current"]),
        ["Move 2 of today's 3 trains.", "What each further move saves", "Unchanged"],
    ),
    "a hump, and a destination with no train": (
        lambda: solve_yard(HUMP, methods=["exact", "current"]),
        ["The hump's day", "If the assumptions are off", "Out within 24 h", "inbound"],
    ),
    "a week with a hump": (
        lambda: solve_yard(HUMP | {"horizon": {"week": ["mon-fri", "sat-sun"]}}, methods=["exact", "current"]),
        ["The hump's week", "Cars in the yard", "Mon-Fri"],
    ),
    "large whole yard": (lambda: evaluate_yard({**WHOLE, "destinations": THIRTEEN}), ["13 destinations", *NAMES]),
}

FAULTS = """() => {
    const faults = [], seen = element => element.getBoundingClientRect().width > 0;
    const width = document.documentElement.clientWidth;
    if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
    const figures = [...document.querySelectorAll("svg")].filter(seen);
    if (figures.length !== document.querySelectorAll("figure").length) faults.push("a figure is lost or doubled");
    for (const svg of figures) {
        const frame = svg.getBoundingClientRect(), labels = [...svg.querySelectorAll("text")];
        const boxes = labels.map(label => label.getBoundingClientRect());
        labels.forEach((label, index) => {
            const box = boxes[index], text = label.textContent;
            const pixels = parseFloat(getComputedStyle(label).fontSize) * frame.width / svg.viewBox.baseVal.width;
            if (pixels < 9.5) faults.push(`${text} is ${pixels} px high`);
            if (box.left < 0 || box.right > width) faults.push(`${text} is off the page`);
            boxes.slice(0, index).forEach((other, earlier) => {
                const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
                const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
                if (Math.min(across, down) > pixels / 3) faults.push(`${text} covers ${labels[earlier].textContent}`);
            });
        });
        for (const [, id] of svg.innerHTML.matchAll(/(?:href="|url\\()#([^")]+)/g))
            if (!svg.contains(document.getElementById(id))) faults.push(`${id} is not in its own figure`);
    }
    return faults;
}"""


@pytest.fixture(scope="module", params=KINDS)
def report(request, tmp_path_factory):
    solve, words = KINDS[request.param]
    solution, folder = solve(), tmp_path_factory.mktemp("report")
    assert write_report(solution, str(folder)) == folder / "report.html"
    return solution, folder, words


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium or Chrome on PATH: install one to test the page in a browser")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def test_the_files_agree_with_the_solution(report):
    solution, folder, _ = report
    text = (folder / "result.json").read_text()
    document = json.loads(text)
    run = document.pop("run")
    assert document == solution.to_dict()
    assert load_yard(run["yard"]).name == solution.name
    assert folder.name not in text + (folder / "report.html").read_text(encoding="utf-8")

    expected = {
        (own["name"], method, train["day"], train["departure"]): train["load"]
        for own in document.get("destinations", {"": document}).values()
        for method, result in own["results"].items()
        for train in result["per_train"]
    }
    with (folder / "timetables.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["cancelled"] == "no"]
    assert not any(row["destination"].startswith("=") for row in rows)
    keys = [(row["destination"].removeprefix("'"), row["method"], int(row["day"]), row["departure"]) for row in rows]
    assert dict(zip(keys, (float(row["load"]) for row in rows), strict=True)) == expected

    book = openpyxl.load_workbook(folder / "timetables.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    loads = {
        (name, method, day, time if isinstance(time, str) else time.isoformat().removesuffix(":00")): load
        for name, method, _, day, _, time, cancelled, load, *_ in book["All methods"].iter_rows(2, values_only=True)
        if cancelled == "no"
    }
    assert loads == pytest.approx(expected)


def test_the_page_works_offline_on_a_desk_a_phone_and_paper(report, browser):
    solution, folder, words = report
    address, requests, errors = (folder / "report.html").as_uri(), [], []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(address)
        assert (requests, errors, page.locator("script").count()) == ([address], [], 0)
        assert page.text_content("h1") == solution.name
        text = page.text_content("body")
        assert [word for word in words if word not in text] == []
        assert all(warning.message in text for warning in solution.warnings)
        assert not re.search(r"\b(nan|inf)\b", text)
        saved = json.loads((folder / "result.json").read_text())["run"]["yard"]
        assert json.loads(page.text_content("#yard")) == saved

        page.emulate_media(media="print")
        folded = page.locator(".destination table").count()  # these print only if the reader opens them
        assert page.locator("table:visible").count() == page.locator("table").count() - folded
        page.emulate_media(media="screen")
        page.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
        for width in (1280, 390):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(FAULTS) == []
        assert page.locator(".tiles div").first.bounding_box()["y"] < 800
        if names := getattr(solution, "destinations", None):
            drawn = page.locator("figure:has-text('When trains leave') .for-desk text").all_text_contents()
            assert {name for name in names if name in NAMES} <= {text.removesuffix(" Mon-Fri") for text in drawn}
