"""Where the model changed: sums through its whole depth, and through its whole width."""

from typing import Any

import numpy as np
import pandas as pd

from orecast.arrays import Floats
from orecast.blocks.axes import to_grid
from orecast.changes.basis import EDGES, XYZ, Basis
from orecast.changes.movements import counted
from orecast.reporting.charts import BLUE, ORANGE, Figure, as_text, bounds_of, clipped_bar, listed, map_chart

_MOST_CELLS_ALONG, _MOST_DOTS = 200, 3000
_VIEWS = {"Plan": [0, 1], "Section": [0, 2]}
_COLOURS = [[0, ORANGE], [0.5, "#f4f4f4"], [1, BLUE]]
_SYMBOLS = {"added": "circle", "changed": "diamond-open", "withdrawn": "x"}


class Maps:
    def __init__(self, basis: Basis) -> None:
        self._basis, blocks = basis, basis.after.project.blocks
        self._rotation, self._corner = blocks.rotation, np.array([*(blocks.origin or [0.0, 0.0]), 0.0][:3])
        self._size: Floats | None = None
        self._parts: dict[str, list[pd.DataFrame]] = {view: [] for view in _VIEWS}

    def add(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        if not len(new):
            return
        if self._size is None:
            extent = max(np.ptp(self._basis.after.composites[XYZ].to_numpy(float), axis=0).max(), 1.0)
            self._size = new[EDGES].max().fillna(extent / _MOST_CELLS_ALONG * 2).to_numpy()
        (was, old_grades), (now, new_grades) = counted(old, 1), counted(new, 1)
        scale = self._basis.scales[self._basis.names[0]][0] if self._basis.has_tonnes else 1
        metal, rise = (
            (now * new_grades[:, 0] - was * old_grades[:, 0]) * scale,
            new["class"].to_numpy().clip(0) - old["class"].to_numpy().clip(0),
        )
        cells = np.floor(self._along(new[XYZ].to_numpy()) / self._size + 1e-6).astype(int)
        table = pd.DataFrame(cells).assign(metal=metal, classes=np.sign(rise) * np.maximum(was, now))
        for view, axes in _VIEWS.items():
            self._parts[view].append(table.groupby(axes)[["metal", "classes"]].sum())

    def draw(self, holes: pd.DataFrame, metal: str, ground: str) -> list[Figure]:
        """`holes` has the composites that differ. The others are what the colours measure."""
        is_flat, figures = not self._basis.after.composites["z"].any(), []
        for view in list(_VIEWS)[: 2 - is_flat] if self._size is not None else ():
            through = "" if is_flat else f", summed through the model's {'depth' if view == 'Plan' else 'width'}"
            figures.append(self._figure(view, "metal", metal, holes, f"{view} of the change in {metal}{through}."))
        if self._basis.has_classes and figures:
            caption = "Plan of the ground that went up in class, less that which went down."
            figures.append(self._figure("Plan", "classes", ground, holes, caption))
        return figures

    def _along(self, places: Floats) -> Floats:
        return to_grid(places - self._corner, self._rotation)

    def _figure(self, view: str, column: str, label: str, holes: pd.DataFrame, caption: str) -> Figure:
        assert self._size is not None
        axes, sums = _VIEWS[view], pd.concat(self._parts[view])[column]
        cells = sums.index.to_frame().to_numpy()
        low, stride = cells.min(axis=0), np.ptp(cells, axis=0) // _MOST_CELLS_ALONG + 1
        image = sums.groupby(list(((cells - low) // stride).T[::-1])).sum().unstack()
        image = image.reindex(index=range(image.index.max() + 1), columns=range(image.columns.max() + 1)).to_numpy()
        shift = self._corner * ((0, 0, 1) if self._rotation else 1)
        steps = self._size[axes] * stride
        x0, y0 = low * self._size[axes] + steps / 2 + shift[axes]
        changed = np.abs(image[np.nan_to_num(image) != 0])
        most = float(np.quantile(changed, 0.98)) if len(changed) else 1.0
        blocks = {"type": "heatmap", "z": listed(image), "x0": x0, "dx": steps[0], "y0": y0, "dy": steps[1]}
        blocks |= {"colorscale": _COLOURS, "zmin": -most, "zmax": most, "hoverongaps": False, "name": ""}
        blocks |= {"colorbar": clipped_bar(as_text(label), -most, most, image)}
        names = ["Along the grid", "Across the grid", "Elevation"] if self._rotation else ["East", "North", "Elevation"]
        titles = [f"{names[axis]} ({self._basis.after.project.length_unit})" for axis in axes]
        dots = [self._dots(kind, rows, axes, shift) for kind, rows in holes.groupby("change")]
        has_changed = sums.to_numpy() != 0
        bounds = bounds_of((cells[has_changed] if has_changed.any() else cells) * self._size[axes] + shift[axes])
        bounds += np.outer(0.07 * np.ptp(bounds, axis=1).max() + 5 * steps, (-1, 1))
        return map_chart(f"{caption} Grey is unchanged.", [blocks, *dots], titles, bounds, showlegend=True)

    def _dots(self, kind: str, rows: pd.DataFrame, axes: list[int], shift: Floats) -> dict[str, Any]:
        rows = rows[:: len(rows) // _MOST_DOTS + 1]
        across, up = (self._along(rows[XYZ].to_numpy(float)) + shift)[:, axes].T.round(2).tolist()
        marker = {"size": 3 if kind == "added" else 4, "color": "#111", "symbol": _SYMBOLS[kind]}
        names = list(map(as_text, rows["hole"].fillna("")))
        return {"name": f"Holes {kind}", "x": across, "y": up, "text": names, "mode": "markers", "marker": marker}
