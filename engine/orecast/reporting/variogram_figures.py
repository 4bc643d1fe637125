"""A domain's variogram model beside its experimental variograms, and its variogram maps."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orecast.arrays import Floats
from orecast.reporting.charts import AXIS, Figure, Trace, chart, clipped_scale, level, line, listed, palette
from orecast.spec.base import AngleConvention
from orecast.spec.variogram import Variogram
from orecast.validation.study import Study
from orecast.variography.anisotropy import principal_axes, unit_transform
from orecast.variography.curves import FEWEST_PAIRS
from orecast.variography.maps import CELLS, SLAB_DEGREES, VariogramMap

Curves = Sequence[Mapping[str, Any]]

_SCORES = "the variogram of the normal scores, standardised lag by lag"
_MEASURES = {
    "gammas": {"grades": f"{_SCORES} and brought back to grades by Hermite expansion", "normal scores": _SCORES},
    "correlogram": {of: f"1 - the correlogram of the {of}, times their variance" for of in ("grades", "normal scores")},
    "raw": {of: f"the raw variogram of the {of}" for of in ("grades", "normal scores")},
}
_TITLES = {"gammas": "From the normal scores", "correlogram": "From the correlogram", "raw": "Raw semivariance"}
_FROM_ZERO = {"rangemode": "tozero"}
_AXES = ("East", "North", "Up")


def variogram_figures(analysis: Mapping[str, Any], unit: str) -> list[Figure]:
    if not (model := analysis.get("variogram")):
        return []
    curves, figures = [curve for curve in model["curves"] if curve["distances"]], []
    if along := [curve for curve in curves if curve["name"] != "downhole"]:
        figures += [_along_axes(along, model, measure, unit) for measure in _MEASURES]
    figures += [_down_holes(curve, model, unit) for curve in curves if curve["name"] == "downhole"]
    return [*figures, _pair_counts(curves, unit)] if curves else []


def _along_axes(curves: Curves, model: Mapping[str, Any], measure: str, unit: str) -> Figure:
    traces: list[Trace] = []
    most = max(max(curve["pairs"]) for curve in curves)
    for number, curve in enumerate(curves):
        group, colour = {"legendgroup": curve["name"]}, palette(number)
        traces.append(_dots(curve["name"], curve, measure, colour, most) | group | {"showlegend": False})
        traces.append(_model_line(curve["name"], curve, colour) | group)
    caption = f"The model, as lines. Dots, sized by their pairs, are {_MEASURES[measure][model['of']]}."
    return _semivariances(caption, traces, model["sill"], _TITLES[measure], unit)


def _down_holes(curve: Mapping[str, Any], model: Mapping[str, Any], unit: str) -> Figure:
    names = {"gammas": "normal scores", "correlogram": "correlogram", "raw": "raw"}
    traces = [
        _dots(name, curve, measure, palette(3 + number), max(curve["pairs"]))
        for number, (measure, name) in enumerate(names.items())
    ]
    caption = "The model down the holes, as a line, and the same three measures as dots."
    return _semivariances(
        caption, [*traces, _model_line("model", curve, palette(3))], model["sill"], "Semivariance", unit
    )


def _dots(name: str, curve: Mapping[str, Any], measure: str, colour: str, most: int) -> Trace:
    sizes = np.rint(4 + 8 * np.sqrt(np.array(curve["pairs"]) / most)).astype(int).tolist()
    counts = {"text": curve["pairs"], "hovertemplate": "%{y} at %{x}, %{text:,} pairs"}
    return line(name, curve["distances"], curve[measure], colour, "markers") | counts | {"marker": {"size": sizes}}


def _model_line(name: str, curve: Mapping[str, Any], colour: str) -> Trace:
    drawn = np.r_[0 : len(curve["model_distances"]) - 1 : 3, -1]
    distances, gammas = (np.take(curve[key], drawn) for key in ("model_distances", "model_gammas"))
    return line(name, listed(distances), listed(gammas), colour)


def _semivariances(caption: str, traces: list[Trace], sill: float, title: str, unit: str) -> Figure:
    axes = {"xaxis": _FROM_ZERO, "yaxis": _FROM_ZERO}
    return chart(caption, traces, f"Distance ({unit})", title, shapes=[level(sill)], **axes)


def _pair_counts(curves: Curves, unit: str) -> Figure:
    traces = [
        line(each["name"], each["distances"], each["pairs"], palette(3 if each["name"] == "downhole" else number))
        | {"y": each["pairs"], "mode": "lines+markers"}
        for number, each in enumerate(curves)
    ]
    caption = "The pairs behind each dot. In a large domain they are a sample of all the pairs."
    counts = {"type": "log", "dtick": 1, "tickformat": ","}
    return chart(caption, traces, f"Distance ({unit})", "Pairs", xaxis=_FROM_ZERO, yaxis=counts)


def map_figures(study: Study, unit: str) -> list[Figure]:
    """Returns one figure with the maps side by side, or none if the pairs fill no cell."""
    maps, model, convention = study.variogram_maps(), study.variogram, study.recipe.angle_convention
    if not model or all(np.isnan(each.gammas).all() for each in maps):
        return []
    names, layout, traces = _axis_names(study), {}, list[Trace]()
    for number, each in enumerate(maps):
        own = {"xaxis": f"x{number + 1}".rstrip("1"), "yaxis": f"y{number + 1}".rstrip("1")}
        traces += [_cells(each, model.sill) | own, _ranges(each, model, convention) | own]
        across, up = (_lag_axis(f"{names[axis]} ({unit})", each.cell[n]) for n, axis in enumerate(each.axes))
        place = [round(number / 3 + 0.09, 3), round((number + 1) / 3, 3)]
        layout[own["xaxis"].replace("x", "xaxis")] = across | {"domain": place, "anchor": own["yaxis"]}
        layout[own["yaxis"].replace("y", "yaxis")] = up | {"anchor": own["xaxis"], "scaleanchor": own["xaxis"]}
    shares = np.concatenate([each.gammas[np.isfinite(each.gammas)] for each in maps]) / model.sill * 100
    low, high = np.round(np.quantile(shares, [0.01, 0.95])).tolist()
    scale = clipped_scale("% of the sill", low, high, shares.round())
    if len(maps) == 1:
        scale["colorbar"]["x"] = 0.35
    slab = f", from the pairs within {SLAB_DEGREES}° of each plane" if maps[1:] else ""
    caption = (
        f"Variogram map{'s' * bool(maps[1:])} of the normal scores{slab}. Grades are most alike along the dark "
        f"directions. Red lines are the model's ranges, where they suit the scale. "
        f"Blank cells have under {FEWEST_PAIRS} pairs."
    )
    margin = {"l": 5, "r": 35, "t": 10, "b": 45}
    figure = chart(caption, traces, "", "", coloraxis=scale, showlegend=False, margin=margin, height=290, **layout)
    return [figure | {"least_width": 800 if maps[1:] else 0}]


def _lag_axis(title: str, cell: float) -> dict[str, Any]:
    to_scale = {"range": listed(cell * (CELLS + 0.5) * np.array([-1, 1])), "constrain": "domain", "automargin": False}
    return AXIS | to_scale | {"title": {"text": title, "standoff": 4}, "showgrid": False, "nticks": 5, "tickangle": 0}


def _axis_names(study: Study) -> Sequence[str]:
    if not study.samples.own.axes:
        return _AXES
    local = principal_axes([0.0] * (3 if study.dimensions == 3 else 1), study.recipe.angle_convention)
    return [f"Local axis {number + 1}" for number in np.abs(local).argmax(axis=0)]


def _cells(found: VariogramMap, sill: float) -> Trace:
    shares = [[None if np.isnan(each) else round(each) for each in row] for row in found.gammas / sill * 100]
    (dx, dy), (x0, y0) = listed(found.cell), listed(-CELLS * found.cell)
    cells = {"z": shares, "text": found.pairs.tolist(), "x0": x0, "dx": dx, "y0": y0, "dy": dy}
    hover = {"hovertemplate": "%{z}% of the sill, %{text:,} pairs<extra></extra>", "hoverongaps": False}
    return {"type": "heatmap", "coloraxis": "coloraxis", **cells, **hover}


def _ranges(found: VariogramMap, model: Variogram, convention: AngleConvention) -> Trace:
    """The plane's section through each structure's ellipsoid, unless it is outside the map or hides its middle cell."""
    turns, outlines = np.linspace(0, 2 * np.pi, 21), list[Floats]()
    for each in model.structures:
        within = unit_transform(each.ranges, each.angles, convention)[:, found.axes]
        _, inverse_ranges, directions = np.linalg.svd(within)
        outline = np.column_stack([np.cos(turns), np.sin(turns)]) / inverse_ranges @ directions
        in_cells = np.abs(outline / found.cell).max(axis=1)
        if in_cells.min() < CELLS + 0.5 and in_cells.max() > 1:
            outlines += [outline, np.full((1, 2), np.nan)]
    across, up = np.vstack([np.zeros((0, 2)), *outlines]).T
    return line("", listed(across), listed(up), "#e4003a", width=1.5, shape="spline") | {"hoverinfo": "skip"}
