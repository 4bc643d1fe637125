"""A section through the domains' solids, with the composites near it. Drawn domains are drawn for it, as for a run."""

from typing import Any, Literal

import numpy as np

from orecast.arrays import Floats
from orecast.files.meshes import Mesh, open_mesh
from orecast.geometry.sketches import outline_in
from orecast.ledger import Ledger
from orecast.pipeline.drawing import plan_drawing, wireframe_of
from orecast.reporting.charts import GREY, Trace, as_text, bounds_of, map_chart, palette
from orecast.spec.domains import find_domain
from orecast.workbench.draft import Draft, Question
from orecast.workbench.unfinished import Needs

NEEDS = Needs.FITS
_AXES = ("East", "North", "Elevation")
_MOST_DOTS = 6000


class Query(Question):
    """The section is across the axis `normal`, at `level`. By default it goes through the middle of the drilling."""

    normal: Literal[0, 1, 2] = 1
    level: float | None = None


def evidence(draft: Draft, query: Query) -> dict[str, Any]:
    """`step` is the slab's width, which is a block's. `solids` names the domains that have one."""
    table, names, unit = draft.composites.table.value, draft.domains, draft.project.length_unit
    normal = query.normal if draft.composites.dimensions == 3 else 2
    places, across = table[["x", "y", "z"]].to_numpy(float), [axis for axis in range(3) if axis != normal]
    size, extent = draft.blocks.layout.value.usual_size or [], np.ptp(places[:, normal])
    step = size[normal] if normal < len(size) else float(f"{extent / 20:.1g}") or 1.0
    level = float(np.round(np.median(places[:, normal]))) if query.level is None else query.level
    near = np.flatnonzero(np.abs(places[:, normal] - level) <= step / 2)
    near, meshes, traces = near[:: (every := -(-len(near) // _MOST_DOTS) or 1)], _meshes(draft), []
    for name, mesh in meshes.items():
        colour = palette(names.index(name))
        style = {"mode": "lines", "line": {"color": colour, "width": 1.5}, "fill": "toself", "fillcolor": _pale(colour)}
        traces.append(_trace(name, outline_in(mesh.vertices, mesh.faces, normal, level), showlegend=False, **style))
    domains = table["domain"].fillna("").to_numpy()[near]
    for name, colour in {**{name: palette(number) for number, name in enumerate(names)}, "": GREY}.items():
        if len(own := near[domains == name]):
            dots = {"mode": "markers", "marker": {"size": 4, "color": colour}, "showlegend": True}
            holes = [as_text(hole) for hole in table["hole"].iloc[own].fillna("")]
            traces.append(_trace(name or "(no domain)", places[own][:, across], text=holes, **dots))
    caption = f"{_AXES[normal]} {level:,.10g}, with the composites within {step / 2:g} {unit}."
    if draft.composites.dimensions == 2:
        caption = "The samples, in plan."
    caption += f" One in {every} is drawn." * (every > 1)
    bounds = bounds_of(np.vstack([places, *(mesh.vertices for mesh in meshes.values())])[:, across])
    figure = map_chart(caption, traces, [f"{_AXES[axis]} ({unit})" for axis in across], bounds)
    found = {"figure": figure, "normal": normal, "level": level, "step": step, "solids": list(meshes)}
    return found | {"is_flat": draft.composites.dimensions == 2}


def _meshes(draft: Draft) -> dict[str, Mesh]:
    domains, found = draft.project.domains, {}
    for name, file in domains.wireframes.items() if domains else ():
        mesh = open_mesh(file, lambda each: draft.files[each].value, draft.project.length_unit, Ledger(), domain=name)
        # Some formats repeat a vertex in each of its faces, and an outline is chained by shared ones.
        vertices, numbers = np.unique(mesh.vertices, axis=0, return_inverse=True)
        found[find_domain(name, draft.domains, ("domains", "wireframes"))] = Mesh(name, vertices, numbers[mesh.faces])
    if draft.blocks.is_drawn:
        bodies = draft.graph.result(plan_drawing).value.rules.with_wireframes
        found |= {body.name: wireframe_of(draft.graph, body).value for body in bodies}
    return found


def _pale(colour: str) -> str:
    return "rgba({}, {}, {}, 0.22)".format(*bytes.fromhex(colour[1:]))


def _trace(name: str, places: Floats, **style: object) -> Trace:
    across, up = places.round(2).T.tolist()
    return {"name": as_text(name), "legendgroup": name, "x": across, "y": up, **style}
