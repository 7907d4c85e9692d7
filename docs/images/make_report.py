"""Make report.png, an excerpt of the example's report: `python docs/images/make_report.py`, with Chromium on PATH."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from models import solve_yard, write_report

HERE = Path(__file__).parent
EXCERPT = """
    body { padding: 16px; }
    .brand, nav, h2, .table .note, section:not(#section-1), #section-1 .blocks > :nth-child(n + 3) { display: none; }
    .blocks { gap: 16px; margin-top: 16px; }
    td { padding-block: 2px; }
"""

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = write_report(solve_yard(HERE.parents[1] / "data" / "yard.json"), folder)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 840, "height": 400}, device_scale_factor=1.5)
    page.goto(report.as_uri())
    page.add_style_tag(content=EXCERPT)
    picture = Image.open(io.BytesIO(page.screenshot(full_page=True)))
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(HERE / "report.png", optimize=True)
