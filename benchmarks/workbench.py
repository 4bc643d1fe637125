"""The workbench on Copper Creek, in a real browser."""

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


def dragged_cap(targets: Targets) -> None:
    with copper_creek("composites") as user:
        handle, asked = user.page.get_by_role("slider", name="Cap on the probability plot"), []
        user.sees("Per cent below")
        user.sees("assays with a median length")
        user.page.on("request", lambda request: asked.append(request.url) if "/evidence/" in request.url else None)
        times = drag(user, handle, -120)
        moves, [release] = times["pointermove"], times["pointerup"]
        print(f"\n{handle.get_attribute('aria-valuetext')}. The median move takes {median(moves):.0f} ms.")
        targets.at_most("milliseconds for the slowest move of a cap", max(moves), 100)
        targets.at_most("milliseconds to let it go, and write it", release, 100)
        targets.at_most("requests for evidence meanwhile", len(asked), 0)
