"""Planning a project's pits and stopes, each by the module of its kind, and adding up what is inside them."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from orecast.files.meshes import Mesh
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger, Stakes
from orecast.pipeline import brought_shapes, optimised_pits, optimised_stopes
from orecast.pipeline.classifying import classes_of
from orecast.pipeline.frozen_shapes import add_shapes_to_fitted, basis_of
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.shape_tables import ShapeKind, ShapeResults, keep_cells
from orecast.pipeline.summing import add_group_sum, add_model_sum
from orecast.pipeline.tile_columns import TileColumns, tile_columns

OPTIMISERS: dict[str, ShapeKind] = {"pits": optimised_pits, "stopes": optimised_stopes}
"""By the section of the project."""

_WIREFRAME_KINDS = {"pits": "pit", "stopes": "stopes"}


def kind_of(prepared: Prepared, name: str) -> ShapeKind:
    if prepared.project.shapes[name].is_brought:
        return brought_shapes
    return OPTIMISERS[str(prepared.project.key_of_shape(name)[0])]


@step(Activity.TOTALLING, "tile", version=1)
def total_shapes(columns: TileColumns, names: list[str]) -> dict[str, dict[str, float]]:
    tile, found = columns.read(), {}
    for name in names:
        shares = tile.numbers(name)
        found[name] = {
            "blocks": int((shares > 0).sum()),
            "volume": float((shares * tile.rows.volumes).sum()),
            "tonnes": float((shares * tile.rows.tonnes).sum()),
        }
    return found


def add_shapes(graph: Graph, prepared: Prepared, group: int) -> None:
    if not (names := list(prepared.project.shapes)):
        return
    for name in names:
        kind_of(prepared, name).add_to_group(graph, prepared, name, group)
    columns = tile_columns(graph, prepared, [*names, "tonnes"], partial(classes_of, graph, prepared))
    parts = [graph.add(total_shapes, tile)(columns(tile), names) for tile in prepared.blocks.groups[group].tiles]
    add_group_sum(graph, total_shapes, group=group, parts=parts)


@dataclass(frozen=True)
class Shapes:
    """The results of all a project's pits and stopes."""

    results: dict[str, ShapeResults]
    totals: Ref[dict[str, dict[str, float]]]

    @classmethod
    def add(cls, graph: Graph, prepared: Prepared) -> "Shapes":
        results = {
            name: kind_of(prepared, name).add_to_model(graph, prepared, name) for name in prepared.project.shapes
        }
        for name, each in results.items():
            if each.cells:
                graph.add(keep_cells, name)(each.cells)
        return cls(results, add_model_sum(graph, total_shapes, groups=len(prepared.blocks.groups)))

    def frozen_in(self, graph: Graph, prepared: Prepared, fitted: Ref[bytes]) -> Ref[bytes]:
        """Returns the file of fitted tables with the optimised shapes in it."""
        shapes = {
            name: (basis_of(prepared.project, prepared.catalogue, name), each.cells)
            for name, each in self.results.items()
            if each.cells
        }
        return graph.add(add_shapes_to_fitted)(fitted, shapes) if shapes else fitted

    def meshes(self, prepared: Prepared) -> dict[str, dict[str, Ref[Mesh]]]:
        """By the kind of wireframe, and then by name."""
        return {
            kind: {name: self.results[name].mesh for name in getattr(prepared.project, section)}
            for section, kind in _WIREFRAME_KINDS.items()
        }

    def record(self, summary: dict[str, Any], prepared: Prepared) -> Stakes:
        project, ledger = prepared.project, Ledger()
        for name, results in self.results.items():
            entry: dict[str, Any] = {"origin": "brought" if project.shapes[name].is_brought else "optimised"}
            if name in prepared.frozen_shapes:
                entry["origin"] = "frozen"
            entry |= self.totals.value[name] | ({} if prepared.has_tonnes else {"tonnes": None})
            results.record(entry, prepared, ledger)
            summary.setdefault(project.key_of_shape(name)[0], {})[name] = entry
        summary["warnings"] += ledger.warnings
        summary["ledger"]["notes"] = [*summary["ledger"]["notes"], *ledger.notes]
        return ledger.stakes
