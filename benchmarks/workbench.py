"""The workbench on Copper Creek, in a real browser."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import yaml
from playwright.sync_api import Locator

from benchmarks.targets import Targets
from tests.browser import chromium
from tests.conftest import SHARED
from tests.pages import User
from tests.site import Site

_TABLES = {"collar": "collar", "survey": "survey", "assay": "assay", "geology": "lithology"}
_MOVES = 40
_TIME_THE_FRAMES = """() => {
    window.frameTimes = {pointermove: [], pointerup: []};
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    for (const [name, times] of Object.entries(frameTimes)) {
        addEventListener(name, ({timeStamp}) => painted().then(() => times.push(performance.now() - timeStamp)), true);
    }
}"""
_AFTER_A_FRAME = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(frameTimes), 1)))"


@contextmanager
def copper_creek(step: str) -> Iterator[User]:
    """Somebody at that step. All the composites are in one domain, which is the most that a page must draw."""
    tables = {kind: str(SHARED / "data" / "copper_creek" / f"{file}.csv") for kind, file in _TABLES.items()}
    keys = {
        "name": "copper_creek",
        "data": tables | {"overlaps": "first"},
        "variables": {"Cu_pct": {"unit": "%", "unsampled": "ignore"}},
        "composite": {"length": 6.1, "method": "equal"},
        "blocks": {"size": [50, 50, 15]},
        "density": 2.6,
        "estimates": {"cu": {"variable": "Cu_pct"}},
    }
    with TemporaryDirectory() as name, Site(Path(name), "local") as site, chromium() as browser:
        (project := Path(name) / "project.yaml").write_text(yaml.safe_dump(keys))
        site.client.upload(project)
        (user := User(browser, site)).open(f"projects/copper_creek/definition?step={step}")
        yield user


def drag(user: User, handle: Locator, pixels: float) -> dict[str, list[float]]:
    """Returns the milliseconds from each move, and from letting go, to the end of the frame that shows it."""
    page = user.page
    handle.hover()
    box = handle.bounding_box()
    assert box
    page.mouse.down()
    page.evaluate(_TIME_THE_FRAMES)
    for move in range(1, _MOVES + 1):
        page.mouse.move(box["x"] + box["width"] / 2 + pixels * move / _MOVES, box["y"] + box["height"] / 2)
        page.evaluate(_AFTER_A_FRAME)
    page.mouse.up()
    times: dict[str, list[float]] = page.evaluate(_AFTER_A_FRAME)
    return times


def report_dragging(targets: Targets, user: User, handle: Locator, pixels: float, what: str) -> None:
    asked: list[str] = []
    user.page.on("request", lambda request: asked.append(request.url) if "/evidence/" in request.url else None)
    (browser := user.page.context.new_cdp_session(user.page)).send("Performance.enable")

    def cpu_seconds() -> float:
        metrics = browser.send("Performance.getMetrics")["metrics"]
        return float(next(each["value"] for each in metrics if each["name"] == "ProcessTime"))

    start, times = cpu_seconds(), drag(user, handle, pixels)
    cpu = 1000 * (cpu_seconds() - start) / _MOVES
    moves, [release] = times["pointermove"], times["pointerup"]
    print(f"\n{handle.get_attribute('aria-valuetext')}. The median move takes {median(moves):.0f} ms.")
    print(f"The page's process spends {cpu:.0f} ms of CPU time on a move.")
    targets.at_most(f"milliseconds for the slowest move of {what}", max(moves), 100)
    targets.at_most("milliseconds to let it go, and write it", release, 100)
    targets.at_most("requests for evidence meanwhile", len(asked), 0)


def dragged_cap(targets: Targets) -> None:
    with copper_creek("composites") as user:
        handle = user.page.get_by_role("slider", name="Cap on the probability plot")
        user.sees("Per cent below")
        user.sees("assays with a median length")
        report_dragging(targets, user, handle, -120, "a cap")


def dragged_variogram(targets: Targets) -> None:
    """A new direction is timed from the key that enters its azimuth until its points are on the page."""
    with copper_creek("variograms") as user:
        page, seconds = user.page, []
        handle, azimuth = (
            page.get_by_role("slider", name="Structure 1, major"),
            page.get_by_label("Azimuth", exact=True),
        )
        handle.wait_for()
        report_dragging(targets, user, handle, 80, "a range")
        for degrees in ("20", "55", "90", "125", "160"):
            azimuth.fill(degrees)
            start = time.monotonic()
            azimuth.press("Enter")
            page.wait_for_function("() => !document.querySelector('.evidence[aria-busy=true]')")
            seconds.append(time.monotonic() - start)
            assert not page.get_by_role("alert").count()
        print(f"Seconds for each new direction: {[round(each, 2) for each in seconds]}")
        targets.at_most("seconds for the slowest new direction", max(seconds), 2)
