"""Wireframes as outlines on a map, and together in three dimensions."""

from collections.abc import Sequence
from itertools import count
from typing import Protocol

import numpy as np

from orecast.arrays import Floats
from orecast.files.meshes import Mesh
from orecast.reporting.charts import LAYOUT, Figure, Trace, as_text, palette

_AXES = ("East", "North", "Elevation")


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def kind(self) -> str: ...


def colours_of(wireframes: Sequence[Named], domains: Sequence[str]) -> list[str]:
    """A domain's wireframe has the colour of its blocks. The others take the colours that follow."""
    further = count(len(domains))
    return [palette(domains.index(each.name) if each.kind == "domain" else next(further)) for each in wireframes]


def with_outlines(
    figure: Figure,
    outlines: Sequence[tuple[str, Floats]],
    colour: str = "#111",
    words: str = "Black lines are the wireframes",
) -> Figure:
    """`outlines` has each wireframe's name, and its lines on the figure's axes."""
    if not (traces := [_outline(name, places, colour) for name, places in outlines if len(places)]):
        return figure
    caption = f"{figure['caption']} {words} in the middle of the slab."
    return figure | {"data": [*figure["data"], *traces], "caption": caption}


def _outline(name: str, places: Floats, colour: str) -> Trace:
    across, up = np.where(np.isnan(places), None, places.round(2)).T.tolist()  # type: ignore[call-overload]
    style = {"mode": "lines", "line": {"color": colour, "width": 1.2}, "showlegend": False, "hoverinfo": "name"}
    return {"name": as_text(name), "x": across, "y": up, **style}


def solids_figure(meshes: Sequence[tuple[Mesh, str]], triangles: int, unit: str) -> Figure:
    """True to scale. Each mesh comes with its colour. `triangles` is their count before they were coarsened."""
    places = np.vstack([mesh.vertices for mesh, _ in meshes])
    # WebGL counts in single precision, which is too coarse for a northing. So all is drawn from a corner.
    low, extents = places.min(axis=0), np.ptp(places, axis=0)
    longest = float(extents.max())
    scene: dict[str, object] = {
        f"{axis}axis": _axis(f"{title} ({unit})", start, extent, longest)
        for axis, title, start, extent in zip("xyz", _AXES, low.tolist(), extents.tolist(), strict=True)
    }
    shape = np.maximum(1.5 * extents / longest, 0.01)
    eye = np.array([0.45, -0.95, 0.45]) * np.linalg.norm(shape)
    camera = {"eye": dict(zip("xyz", eye.round(3).tolist(), strict=True)), "center": {"x": 0, "y": 0, "z": -0.15}}
    scene |= {"aspectmode": "manual", "aspectratio": dict(zip("xyz", shape.round(4).tolist(), strict=True))}
    scene |= {"camera": camera, "dragmode": "turntable"}
    layout = {
        "height": 560,
        "margin": {"l": 0, "r": 0, "t": 10, "b": 0},
        "scene": scene,
        "legend": {"orientation": "h"},
    }
    caption = "The wireframes, true to scale. Drag to turn them, and click a name to hide or show one."
    if (drawn := sum(len(mesh.faces) for mesh, _ in meshes)) < triangles:
        caption += f" Their {triangles:,} triangles are drawn as {drawn:,}, so small parts may be missing."
    decimals = max(0, 4 - int(np.log10(longest)))
    traces = [_solid(mesh, (mesh.vertices - low).round(decimals), colour) for mesh, colour in meshes]
    return {"caption": caption, "data": traces, "layout": LAYOUT | layout}


def _solid(mesh: Mesh, places: Floats, colour: str) -> Trace:
    arrays = dict(zip("xyzijk", [*places.T.tolist(), *mesh.faces.T.tolist()], strict=True))
    lighting = {"ambient": 0.55, "diffuse": 0.7, "specular": 0, "fresnel": 0, "facenormalsepsilon": 0}
    style = {"color": colour, "flatshading": True, "lighting": lighting, "showlegend": True, "hoverinfo": "name"}
    return {"type": "mesh3d", "name": as_text(mesh.name), **arrays, **style}


def _axis(title: str, low: float, extent: float, longest: float) -> dict[str, object]:
    rough = min(longest / 5, extent / 1.5) or longest
    power = 10 ** np.floor(np.log10(rough))
    step = power * max(each for each in (1, 2, 5) if each * power <= rough * 1.001)
    ticks = np.arange(np.ceil(low / step), np.floor((low + extent) / step) + 1) * step
    labels = {"tickvals": (ticks - low).round(3).tolist(), "ticktext": [f"{each:,.10g}" for each in ticks]}
    return {"title": {"text": title}, "showspikes": False, "tickfont": {"size": 10}, **labels}
