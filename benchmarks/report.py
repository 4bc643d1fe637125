"""How large a finished report is, and how soon it opens."""

import time
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from benchmarks.targets import Targets
from tests.browser import PRINT, chromium

_ROUNDS = 5
_UNTIL_IN_VIEW_ARE_DRAWN = """async () => {
  const waits = place => {
    // To ask for its box would lay out a closed section.
    if (place.closest("details:not([open])")) return false;
    const box = place.getBoundingClientRect();
    return box.top < innerHeight && box.bottom > 0 && !place.querySelector(".main-svg");
  };
  do await new Promise(requestAnimationFrame); while ([...document.querySelectorAll("[data-plot]")].some(waits));
}"""


def opening(targets: Targets, results: Path) -> None:
    """Open is loaded, with the plots of the first screen drawn."""
    report = (results / "report.html").resolve()
    with chromium() as browser:
        seconds, with_plot = (
            median(each) for each in zip(*(_open(browser, report) for _ in range(_ROUNDS)), strict=True)
        )
        print()
        targets.at_most("size of the report, MB", report.stat().st_size / 1e6, 15)
        targets.at_most("seconds to open the report", seconds, 3)
        page = browser.new_page()
        page.goto(report.as_uri())
        start = time.monotonic()
        page.evaluate(PRINT)
        count, for_all = page.locator(".js-plotly-plot").count(), time.monotonic() - start
    print(f"The report: {with_plot:.2f} s to open and see its first plot, and {for_all:.1f} s to draw all {count:,}")


def _open(browser: Browser, report: Path) -> tuple[float, float]:
    """The first screen may be all tables, so the second time includes scrolling to a plot. Nothing is cached."""
    with browser.new_context(viewport={"width": 1300, "height": 900}) as context:
        page, start = context.new_page(), time.monotonic()
        page.goto(report.as_uri())
        page.evaluate(_UNTIL_IN_VIEW_ARE_DRAWN)
        opened = time.monotonic() - start
        page.evaluate("document.querySelector('[data-plot]').scrollIntoView()")
        page.evaluate(_UNTIL_IN_VIEW_ARE_DRAWN)
        return opened, time.monotonic() - start
