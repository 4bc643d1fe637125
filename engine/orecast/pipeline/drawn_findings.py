"""The steps that measure how far the drawn domains can be trusted, and what the summary says of that."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.files.meshes import Mesh
from orecast.geology.cells import Window
from orecast.geology.core import Core
from orecast.geology.distances import Field
from orecast.geology.rules import Body, Rules
from orecast.geology.small_parts import SmallParts
from orecast.geology.trust import Checked, LeftOut, nearest_volumes, wrong_share
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Stakes
from orecast.pipeline.drawing import Drawing, find_small_parts, wireframe_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.shaping import leave_holes_out, trial_of

_FLATTERING = 1.1
_POORLY_HELD = 0.8


@step(Activity.VALIDATING, "model", version=2)
def score_domains(
    rules: Rules, core: Ref[Core], fields: dict[int, Ref[Field]], shifts: dict[int, float], count: int
) -> LeftOut:
    return LeftOut.of(core.value, trial_of(rules, core.value, fields), shifts, count)


@step(Activity.VALIDATING, "model", version=1)
def measure_nearest_log(core: Ref[Core], whole: Window, ground: Ref[Surface] | None, count: int) -> Floats:
    return nearest_volumes(core.value, whole, ground.value if ground else None, count)


@step(Activity.VALIDATING, "domain", version=3)
def check_wireframe(mesh: Ref[Mesh], body: Body, rules: Rules, core: Ref[Core], reach: float, whole: Window) -> Checked:
    return Checked.of(mesh.value, body, rules, core.value, reach, whole)


@dataclass(frozen=True)
class DrawnResults:
    """The wireframes and their checks are by the domains' names."""

    wireframes: dict[str, Ref[Mesh]]
    checks: dict[str, Ref[Checked]]
    small_parts: dict[str, Ref[SmallParts]]
    left_out: Ref[LeftOut]
    nearest_volumes: Ref[Floats]

    @classmethod
    def add(cls, graph: Graph, drawing: Drawing, prepared: Prepared) -> "DrawnResults":
        core, whole, count = drawing.core, drawing.cells.whole, len(prepared.blocks.domains)
        wireframes, checks = {}, {}
        for body in drawing.rules.with_wireframes:
            wireframes[body.name], reach = wireframe_of(graph, body), drawing.shapes[body.number].reach or 0.0
            checks[body.name] = graph.add(check_wireframe, body.name)(
                wireframes[body.name], body, drawing.rules, core, reach, whole
            )
        fields = {body.number: graph.result(leave_holes_out, body.name) for body in drawing.rules.bodies}
        return cls(
            wireframes,
            checks,
            {body.name: graph.result(find_small_parts, body.name) for body in drawing.least_volumes},
            graph.add(score_domains)(drawing.rules, core, fields, drawing.shifts, count),
            graph.add(measure_nearest_log)(core, whole, prepared.blocks.ground, count),
        )

    def record(self, summary: dict[str, Any], prepared: Prepared) -> Stakes:
        names, tables, held = prepared.blocks.domains, self.left_out.value, prepared.counts.held
        assert held is not None
        by_domain, stakes = {}, Stakes()
        for name, check in self.checks.items():
            number, found = names.index(name), check.value
            by_domain[name] = own = {
                "volume": found.volume,
                "volume_in_blocks": _plain(held[len(prepared.blocks.solids) + number]),
                "volume_by_nearest_log": _plain(self.nearest_volumes.value[number]),
                "share_extrapolated": found.extrapolated,
                "contacts": found.contacts,
                "contacts_honoured": found.honoured,
                "share_of_own_core_inside": found.core_inside,
                "logged_length": _plain(tables.drawn[number].sum()),
                "left_out_length": _plain(tables.drawn[:, number].sum()),
            }
            if found.several_intercepts or found.open_intercepts:
                own |= {"several_intercepts": found.several_intercepts, "open_intercepts": found.open_intercepts}
            if grades := tables.shell_grades.get(number):
                own |= {"grade_of_own_core": _plain(grades[0]), "grade_of_left_out_core": _plain(grades[1])}
            if small := self.small_parts.get(name):
                own |= {"small_parts_dropped": small.value.count, "small_parts_volume": small.value.volume}
            stakes |= (flattery := _flattery(name, own))
            summary["warnings"] += [*flattery, *_warnings(name, own)]
        summary["drawn_domains"] = {
            "by_domain": by_domain,
            "wrong_share": wrong_share(tables.drawn),
            "wrong_share_by_nearest_log": wrong_share(tables.nearest),
            "confusion": {"domains": [*names, None], "lengths": tables.drawn.tolist()},
        }
        return stakes


def _plain(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _flattery(name: str, found: dict[str, Any]) -> Stakes:
    own, left_out = found.get("grade_of_own_core"), found.get("grade_of_left_out_core")
    if not (own and left_out and own > _FLATTERING * left_out > 0):
        return {}
    warning = (
        f"The shell {name} flatters its grade. Its own core averages {own:.3g}, but holes that it was drawn "
        f"without average {left_out:.3g} inside it. Lower its cutoff, or give it a soft boundary in domains.soft."
    )
    return {warning: own / left_out - 1}


def _warnings(name: str, found: dict[str, Any]) -> list[str]:
    warnings = []
    if found.get("small_parts_dropped"):
        warnings.append(
            f"Parts of the shell {name} under min_volume, which go to the ground about them: "
            f"{found['small_parts_dropped']:,}, with a volume of about {found['small_parts_volume']:,.0f}. Their "
            "composites stay in the shell."
        )
    if count := found.get("several_intercepts"):
        warnings.append(
            f"Holes that meet the vein {name} more than once: {count:,}. Their intercepts are added up, about one "
            "middle. If there are several veins, give each its own code."
        )
    if count := found.get("open_intercepts"):
        warnings.append(
            f"Holes whose log begins or ends inside the vein {name}, which may so be too thin there: {count:,}. If the "
            "log codes only the vein, set domains.uncoded: rest."
        )
    if (inside := found["share_of_own_core_inside"]) is not None and inside < _POORLY_HELD:
        warnings.append(
            f"Only {inside:.0%} of the core of {name} lies inside its wireframe. If it is "
            "thinner than the cells, give a finer domains.model.resolution, or list it under domains.veins."
        )
    return warnings
