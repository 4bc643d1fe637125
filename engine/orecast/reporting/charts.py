"""What all figures share. A figure is a caption and the plain dictionaries that Plotly's JavaScript draws.

Plotly reads its text as HTML, so a name from the user's files goes through `as_text`. A caption is plain text.
"""

from collections.abc import Sequence
from html import escape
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
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
LAYOUT = {"margin": {"l": 80, "r": 70, "t": 20, "b": 55}, "font": {"family": "system-ui, sans-serif"}}
AXIS = {"exponentformat": "none", "zeroline": False, "automargin": True, "ticklabelstandoff": 3}


def palette(number: int) -> str:
    """Ten colours that the colour-blind can tell apart, then the same paler, and then darker."""
    turn, place = divmod(number, len(_COLOURS))
    channels = bytes.fromhex(_COLOURS[place][1:])
    kept, added = ((1, 0), (0.4, 153), (0.5, 0))[turn % 3]
    return "#" + bytes(round(each * kept + added) for each in channels).hex()


def as_text(name: str) -> str:
    """Plotly would show the entity of a quotation mark as it is spelt."""
    return escape(name, quote=False)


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
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "font": {"size": 11}},
    }
    return {"caption": caption, "data": list(traces), "layout": LAYOUT | frame | axes | layout}


def map_chart(caption: str, traces: Sequence[Trace], titles: Sequence[str], bounds: Floats, **layout: Any) -> Figure:
    """True to scale. `bounds` has each axis's low and high end, and the page gives the figure their shape."""
    ranges = bounds + (0.03 * np.ptp(bounds, axis=1).max() or 1.0) * np.array([-1, 1])
    (across, up), (width, height) = ranges.tolist(), np.ptp(ranges, axis=1)
    # To one scale, the margins and the ticks would move each other without end, so the margins are fixed.
    fixed = {"constrain": "domain", "automargin": False}
    to_scale = {
        "xaxis": fixed | {"range": across, "constraintoward": "left"},
        "yaxis": fixed | {"range": up, "scaleanchor": "x", "constraintoward": "bottom"},
        "margin": {"l": 90, "r": 15, "t": 10, "b": 55},
    }
    figure = chart(caption, traces, titles[0], titles[1], **to_scale | layout)
    del figure["layout"]["height"]
    return figure | {"aspect": round(float(height / width), 3)}


def bounds_of(places: Floats) -> Floats:
    """For `map_chart`, from rows of (across, up), in which NaN is a gap."""
    return np.array([np.nanmin(places, axis=0), np.nanmax(places, axis=0)]).T if len(places) else np.zeros((2, 2))


def colour_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0, "xpad": 4}


def clipped_scale(title: str, low: float, high: float, values: Floats) -> dict[str, Any]:
    """A scale of colours from `low` to `high`, or over all the `values` if those ends are equal."""
    if not low < high:
        return {"colorscale": "Viridis", "colorbar": colour_bar(title)}
    return {"colorscale": "Viridis", "cmin": low, "cmax": high, "colorbar": clipped_bar(title, low, high, values)}


def clipped_bar(title: str, low: float, high: float, values: Floats) -> dict[str, Any]:
    """A colour bar that labels its ends. One that some of the `values` pass gets the sign for at most, or at least."""
    least = (high - low) / 6
    step = next(each for each in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least)) if each >= least)
    inner = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0
    ticks = [low, *inner[np.minimum(inner - low, high - inner) > 0.09 * (high - low)].tolist(), high]
    digits = 3 + max(int(np.log10(max(abs(low), abs(high)) / (high - low))), 0)
    texts = [f"{float(f'{each:.{digits}g}'):,.12g}" for each in ticks]
    if (values < low).any():
        texts[0] = f"≤ {texts[0]}"
    if (values > high).any():
        texts[-1] = f"≥ {texts[-1]}"
    return colour_bar(title) | {"tickvals": ticks, "ticktext": texts, "ticklabeloverflow": "allow"}


def line(name: str, across: Sequence[Any], up: Sequence[Any], colour: str, mode: str = "lines", **style: Any) -> Trace:
    rounded = listed(np.array(up, float))
    along = [_shortened(each) if isinstance(each, float) else each for each in across]
    return {"name": name, "x": along, "y": rounded, "mode": mode, "line": {"color": colour, **style}}


def _shortened(place: float) -> float:
    """A coordinate keeps its metres."""
    return float(f"{place:.5g}" if abs(place) < 1000 else f"{place:.2f}")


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
    rounded = _to_four_digits(np.asarray(values, float))
    cells = rounded.astype(object)
    cells[np.isnan(rounded)] = None
    return list(cells.tolist())


def _to_four_digits(values: Floats) -> Floats:
    """The same as formatting each value, which is done only where arithmetic might round it the other way."""
    is_usual = (np.abs(values) > 1e-18) & (np.abs(values) < 1e18)
    usual = np.where(is_usual, values, 1.0)
    decimals = 3 - np.floor(np.log10(np.abs(usual))).astype(int)
    up, down = _EXACT_POWERS[np.maximum(decimals, 0)], _EXACT_POWERS[np.maximum(-decimals, 0)]
    whole = np.rint(scaled := usual * up / down)
    rounded = np.where(is_usual, whole * down / up, values)
    in_doubt = np.where(is_usual, np.abs(scaled - whole) > 0.499_999, np.abs(values) > 0)
    rounded[in_doubt] = [float(f"{value:.4g}") for value in values[in_doubt].tolist()]
    return rounded
