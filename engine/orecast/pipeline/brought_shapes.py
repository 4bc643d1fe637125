"""A pit's surface or stope solids that the project brings, and the exact share of each block inside."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from orecast.columns.of_shapes import OF_SUB_BLOCKS, SHARE
from orecast.files.meshes import Mesh
from orecast.geometry.excavations import Excavation
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger
from orecast.mining.shares import shares_within, snapped
from orecast.pipeline.flagging import Unflagged, pick_unflagged
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.shape_files import ShapeFile
from orecast.pipeline.shape_tables import TilePieces, add_table, shape_table, table_of_shares

_NOTABLE = 0.02


@dataclass(frozen=True)
class Pit:
    """The pit that stopes lie outside: its table, and its surface if it was brought."""

    table: Ref[pa.Table | None]
    excavation: Ref[Excavation] | None


@step(Activity.OPTIMISING, "tile", version=2)
def measure_brought(
    shape: Ref[Excavation], tile: TilePieces, blocks: Unflagged, is_split: bool, pit: Pit | None
) -> pa.Table | None:
    pieces, flagger = tile.read(), blocks.flagger()
    shares = shares_within(shape.value, pieces, flagger, is_split)
    if pit and shares.any() and (table := pit.table.value) is not None:
        has_own = OF_SUB_BLOCKS in table.column_names
        taken = (
            table[OF_SUB_BLOCKS].combine_chunks().flatten().to_numpy()
            if has_own
            else table[SHARE].to_numpy()[pieces.rows]
        )
        if pit.excavation:
            both = Excavation(shape.value.solids, pit.excavation.value.floor)
            shares = np.minimum(shares, snapped(shares_within(both, pieces, flagger, is_split) - taken))
        else:
            shares = shares * (1 - taken)
    return table_of_shares(pieces, shares)


def add_to_group(graph: Graph, prepared: Prepared, name: str, group: int) -> None:
    project, files, model = prepared.project, prepared.shape_files, Ref(prepared.blocks)
    outside = project.stopes[name].outside if name in project.stopes else None
    for tile in prepared.blocks.groups[group].tiles:
        pit = None
        if outside:
            pit = Pit(shape_table(graph, outside, tile), files[outside].value.excavation if outside in files else None)
        given = TilePieces.pick(graph, prepared, tile), pick_unflagged(graph, model, tile, None, prepared.drawing)
        table = graph.add(measure_brought, name, tile)(
            files[name].value.excavation, *given, bool(project.blocks.split), pit
        )
        add_table(graph, name, tile, table)


def add_to_model(graph: Graph, prepared: Prepared, name: str) -> "BroughtResults":
    file = prepared.shape_files[name]
    return BroughtResults(name, file.value.mesh, file)


@dataclass(frozen=True)
class BroughtResults:
    name: str
    mesh: Ref[Mesh]
    file: Ref[ShapeFile]
    cells: None = None

    def record(self, entry: dict[str, Any], prepared: Prepared, ledger: Ledger) -> None:
        project, excavation, entry["file"] = prepared.project, self.file.value.excavation.value, self.mesh.value.name
        title = f"{project.key_of_shape(self.name)[0]}.{self.name}: {entry['file']}"
        outside = entry["outside"] = project.stopes[self.name].outside if excavation.solids else None
        if not entry["blocks"]:
            entry["empty_because"] = f"it takes in no block of the model{f' outside {outside}' if outside else ''}"
            ledger.warn(f"{title} is empty, as {entry['empty_because']}. Check its coordinates and its unit.", 1.0)
        elif excavation.solids:
            whole = entry["volume_of_solids"] = excavation.solids[0].volume
            if not outside and (lacking := 1 - entry["volume"] / whole) > _NOTABLE:
                ledger.warn(
                    f"{title} has {lacking:.0%} of its volume where the model has no rock: in the air, beyond the "
                    "blocks, or outside every domain. That part adds no tonnes, so it does not dilute the grade.",
                    lacking,
                )
        elif excavation.floor and prepared.blocks.ground:
            _warn_of_buried_edge(
                title, excavation.floor, prepared.blocks.ground.value, prepared.lattice.size[2], ledger
            )


def _warn_of_buried_edge(title: str, floor: Surface, ground: Surface, bench: float, ledger: Ledger) -> None:
    """A closed solid's outline may lie anywhere on its walls, so only the highest sheet there is asked."""
    rim = floor.outline.reshape(-1, 3)[:, :2]
    depths = ground.elevation(rim) - floor.elevation(rim)
    if (depth := depths.max()) > bench:
        x, y = rim[depths.argmax()]
        ledger.warn(
            f"{title} ends up to {depth:,.0f} under the topography, near ({x:,.0f}, {y:,.0f}). Nothing beyond its edge "
            "is inside, so the pit has an upright wall there. Extend the surface to the ground if that is not meant."
        )
