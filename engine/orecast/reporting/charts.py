"""What all figures share. A figure is a caption and the plain dictionaries that Plotly's JavaScript draws.

Plotly reads its text as HTML, so a name from the user's files must be escaped.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orecast.arrays import Floats

Figure = dict[str, Any]
Trace = dict[str, Any]

_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#f0e442",
    "#555555",
    "#882255",
    "#bbbbbb",
)
BLUE, ORANGE, GREEN = _COLOURS[:3]
GREY = "#8a949e"
LAYOUT = {"margin": {"l": 80, "r": 70, "t": 20, "b": 55}, "font": {"family": "system-ui, sans-serif"}}
AXIS = {"exponentformat": "none", "zeroline": False, "automargin": True}


def palette(number: int) -> str:
    """Colours that the colour-blind can tell apart."""
    return _COLOURS[number % len(_COLOURS)]


def chart(caption: str, traces: Sequence[Trace], across: str, up: str, **layout: Any) -> Figure:
    """A small figure, of which two fit side by side. `layout` adds to Plotly's, also within xaxis and yaxis."""
    axes = {
        name: {**AXIS, "title": {"text": title, "standoff": 6}, **layout.pop(name, {})}
        for name, title in (("xaxis", across), ("yaxis", up))
    }
    frame = {
        "height": 330,
        "modebar": {"orientation": "v"},
        "margin": {"l": 55, "r": 35, "t": 10, "b": 45},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
    }
    return {"caption": caption, "data": list(traces), "layout": LAYOUT | frame | axes | layout}


def line(name: str, across: Sequence[Any], up: Sequence[Any], colour: str, mode: str = "lines", **style: Any) -> Trace:
    rounded = listed(np.array(up, float))
    return {"name": name, "x": list(across), "y": rounded, "mode": mode, "line": {"color": colour, **style}}


def upright(at: float) -> dict[str, Any]:
    """A dotted line through the whole figure, to mark the value in use."""
    style = {"color": GREY, "dash": "dot", "width": 1.5}
    return {"type": "line", "x0": at, "x1": at, "y0": 0, "y1": 1, "yref": "paper", "line": style}


def level(at: float) -> dict[str, Any]:
    return {
        "type": "line",
        "x0": 0,
        "x1": 1,
        "xref": "paper",
        "y0": at,
        "y1": at,
        "line": {"color": GREY, "dash": "dot"},
    }


def listed(values: Floats) -> list[Any]:
    """Four significant digits, and None for NaN."""
    if values.ndim > 1:
        return [listed(row) for row in values]
    return [None if np.isnan(value) else float(f"{value:.4g}") for value in values.tolist()]
