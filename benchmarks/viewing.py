"""Looking at 3 million blocks, and taking them away: slices, the report and the exports."""

import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import httpx
import yaml

from benchmarks import exports, report
from benchmarks.deposit import ESTIMATE, Deposit
from benchmarks.targets import Targets
from tests.site import Site

_COLUMNS = ("ok", "ok_slope", "ok_variance", "class", "s", "s_p90", "tonnes")
_STEPS = 10


def large_model(targets: Targets) -> None:
    with TemporaryDirectory() as name:
        project = Deposit(side=63).write_project(folder := Path(name))
        simulation = {"variable": "grade", "realisations": 20, "discretisation": 1, "search": ESTIMATE["search"]}
        more = {"classification": {}, "simulations": {"s": simulation}}
        project.write_text(yaml.safe_dump(yaml.safe_load(project.read_text()) | more))
        with Site(folder / "site", "local") as site:
            model = site.client.wait(site.submit(project).id)
            site.client.fetch(model.id, folder / "results", project_folder=folder)
            headers = {"Authorization": f"Bearer {site.token}"}
            with httpx.Client(
                base_url=f"{site.service.url}/v1/models/{model.id}", headers=headers, timeout=600
            ) as http:
                slices(targets, http)
        report.opening(targets, folder / "results")
        exports.memory(targets, folder / "results")


def slices(targets: Targets, http: httpx.Client) -> None:
    """A plan is the worst case, as it cuts every tile. A first one finds none of its column in the server's memory."""

    def seconds(route: str, **query: str | float) -> float:
        start = time.monotonic()
        http.get(f"/view/{route}".rstrip("/"), params=query).raise_for_status()
        return time.monotonic() - start

    print(f"\nOpening the viewer: {seconds(''):.2f} s")
    firsts = {column: round(seconds("slice", column=column, axis=2, index=15), 3) for column in _COLUMNS}
    plans = [seconds("slice", column="ok", axis=2, index=index) for index in range(_STEPS)]
    sections = [seconds("slice", column="ok_rvi", axis=1, index=32 * index) for index in range(_STEPS)]
    oblique = [seconds("slice", column="ok", azimuth=35, offset=100 * step) for step in range(_STEPS)]
    print(f"A column's first plan: {firsts}")
    print(f"Medians: the next plan {median(plans):.3f} s, a section through unread tiles {median(sections):.3f} s")
    print(f"Median of a section at 35 degrees: {median(oblique):.3f} s")
    others = {
        "holes": seconds("holes", column="ok", axis=2, index=15, reach=5),
        "totals": seconds("totals", grade="ok"),
        "3D": seconds("solid", column="ok", grade="ok", cutoff=1.5),
        "first block": seconds("block", column="ok", x=1005, y=1005, z=105),
        "next block": seconds("block", column="ok", x=2005, y=1005, z=105),
    }
    print({what: round(each, 2) for what, each in others.items()})
    targets.at_most("seconds for the slowest slice", max(*firsts.values(), *plans, *sections, *oblique), 0.5)
