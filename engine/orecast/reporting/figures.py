"""The figures of a model: its plans, sections and grade-tonnage curve."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from orecast.arrays import Floats
from orecast.blocks.grid import Grid
from orecast.reporting.charts import AXIS, BLUE, LAYOUT, ORANGE, Figure, chart, line, listed, palette
from orecast.reporting.grade_tonnage import Row
from orecast.reporting.slices import Slice, is_turned

_MOST_SAMPLES = 4000


def slice_figure(view: Slice, samples: Floats, label: str, colours: tuple[float, float], unit: str) -> Figure:
    """True to scale, with the samples of the slab on top. `samples` has rows of (x, y, z, grade)."""
    names = (
        ["Along the grid", "Across the grid", "Elevation"] if is_turned(view.layout) else ["East", "North", "Elevation"]
    )
    near = view.project(samples[:, :3], samples[:, 3])
    every = -(-len(near) // _MOST_SAMPLES) or 1
    if isinstance(view.layout, Grid):
        across, up, grades = view.image()
        blocks = {
            "type": "heatmap",
            "z": listed(grades),
            "coloraxis": "coloraxis",
            "hoverongaps": False,
            "name": "block",
        }
        steps = view.layout.size[view.axes] * view.stride
        blocks |= {"x0": across[0], "dx": steps[0], "y0": up[0], "dy": steps[1]}
    else:
        blocks = _markers(view.blocks()[:: view.stride], "target", {"symbol": "square", "size": 8})
    horizontal, vertical = (
        {**AXIS, "title": {"text": f"{names[axis]} ({unit})"}, "constrain": "domain"} for axis in view.axes
    )
    scale = {"colorscale": "Viridis", "cmin": colours[0], "cmax": colours[1], "colorbar": {"title": {"text": label}}}
    return {
        "caption": _caption(view, names, unit, every),
        "data": [blocks, _markers(near[::every], "sample", {"size": 5, "line": {"color": "#bbb", "width": 0.7}})],
        "layout": LAYOUT
        | {"xaxis": horizontal, "yaxis": vertical | {"scaleanchor": "x"}, "coloraxis": scale, "showlegend": False},
    }


def domain_figure(view: Slice, samples: Floats, domains: Sequence[str], unit: str) -> Figure:
    """A slice whose values are the domains' numbers."""
    figure, count = slice_figure(view, samples, "Domain", (-0.5, len(domains) - 0.5), unit), len(domains)
    steps = [[(number + end) / count, palette(number)] for number in range(count) for end in (0, 1)]
    scale = figure["layout"]["coloraxis"]
    scale["colorscale"] = steps
    scale["colorbar"] |= {"tickvals": list(range(count)), "ticktext": list(map(escape, domains))}
    return figure | {"caption": figure["caption"].replace("is not estimated", "is air, or in no domain")}


def _caption(view: Slice, names: list[str], unit: str, every: int) -> str:
    kind = "Plan" if view.normal == 2 else "Section"
    where = f" at {names[view.normal].lower()} {view.level:,.10g} {unit}, {view.thickness:.4g} {unit} thick"
    is_flat = view.normal == 2 and view.level == 0
    parts = [f"{kind}{'' if is_flat else where}."]
    parts.append("Dots are samples; blank ground is not estimated.")
    parts += [f"One in {view.stride} blocks is drawn along each axis."] * (view.stride > 1)
    parts += [f"One in {every} samples is drawn."] * (every > 1)
    return " ".join(parts)


def curve_figure(rows: list[Row], label: str) -> Figure:
    amount = "blocks" if rows[0]["tonnes"] is None else "tonnes"
    cutoffs = [row["cutoff"] for row in rows]
    amounts = [row["blocks"] if row["tonnes"] is None else row["tonnes"] for row in rows]

    def axis(title: str, colour: str) -> dict[str, Any]:
        return {"title": {"text": title}, "color": colour, "rangemode": "tozero", "automargin": True}

    return {
        "caption": f"Grade-tonnage curve: the {amount} at or above each cut-off, and their mean grade.",
        "data": [
            {"x": cutoffs, "y": amounts, "name": amount, "mode": "lines", "line": {"color": BLUE}},
            {
                "x": cutoffs,
                "y": [row["grade"] for row in rows],
                "name": "mean grade",
                "mode": "lines",
                "yaxis": "y2",
                "line": {"color": ORANGE, "dash": "dash"},
            },
        ],
        "layout": LAYOUT
        | {
            "xaxis": {**AXIS, "title": {"text": f"Cut-off, {label}"}},
            "yaxis": axis(amount.capitalize(), BLUE) | {"exponentformat": "SI"},
            "yaxis2": axis(f"Mean {label}", ORANGE)
            | {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"},
            "legend": {"orientation": "h", "y": 1.1},
            "hovermode": "x unified",
        },
    }


def curves_together(curves: Mapping[str, list[Row]], label: str) -> list[Figure]:
    amount = "blocks" if next(iter(curves.values()))[0]["tonnes"] is None else "tonnes"

    def figure(key: str, caption: str, title: str) -> Figure:
        traces = [
            line(escape(name), [row["cutoff"] for row in rows], [row.get(key) for row in rows], palette(number))
            for number, (name, rows) in enumerate(curves.items())
        ]
        return chart(caption, traces, f"Cut-off, {label}", title, yaxis={"rangemode": "tozero", "exponentformat": "SI"})

    return [
        figure(amount, f"The {amount} at or above each cut-off.", amount.capitalize()),
        figure("grade", "Their mean grade.", f"Mean {label}"),
    ]


def _markers(rows: Floats, name: str, style: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": name,
        "mode": "markers",
        "x": rows[:, 0].round(2).tolist(),
        "y": rows[:, 1].round(2).tolist(),
        "marker": {"color": listed(rows[:, 2]), "coloraxis": "coloraxis", **style},
        "hovertemplate": "%{marker.color}",
    }
