"""Planning a pit that is optimised, and its risk."""

from dataclasses import dataclass
from typing import Any

from orecast.blocks.layout import TILES_IN_A_GROUP
from orecast.blocks.rows import METRES
from orecast.files.meshes import Mesh
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Graph
from orecast.ledger import Ledger
from orecast.mining.cell_shapes import CellShape
from orecast.mining.floors import Floors
from orecast.pipeline.mined_ground import mined_surface
from orecast.pipeline.pit_findings import record_pit, record_risk
from orecast.pipeline.pit_parameters import rests_on_place, walls_of, zone_of
from orecast.pipeline.pit_solving import (
    Chosen,
    Optimised,
    Risk,
    Surroundings,
    gather_pits,
    optimise_pit,
    optimise_realisation,
)
from orecast.pipeline.pit_values import (
    TileWorth,
    Valuing,
    add_values,
    factors_of,
    join_values,
    lattice_of,
    realisation_count,
    value_blocks,
    value_realisations,
)
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.shape_tables import add_cell_table
from orecast.simulation.streams import BATCH
from orecast.spec.pits import chance_of
from orecast.spec.shapes import column_of


def add_to_group(graph: Graph, prepared: Prepared, name: str, group: int) -> None:
    add_values(graph, prepared, name, tiles := prepared.blocks.groups[group].tiles)
    for tile in tiles:
        add_cell_table(graph, prepared, name, tile, pick(_cells, graph.result(optimise_pit, name)))
        if prepared.project.pits[name].realisations:
            add_cell_table(graph, prepared, chance_of(name), tile, pick(_floors, graph.result(gather_pits, name)))


def add_to_model(graph: Graph, prepared: Prepared, name: str) -> "PitResults":
    pit, numbers = prepared.project.pits[name], range(prepared.blocks.layout.value.tile_count)
    tiles, around = [graph.result(value_blocks, name, tile) for tile in numbers], _surroundings(graph, prepared, name)
    grades, kept = Valuing.of(prepared, name).grades, prepared.frozen_shapes.get(name)
    runs = [
        graph.add(join_values, name, number)(tiles[first : first + TILES_IN_A_GROUP])
        for number, first in enumerate(numbers[::TILES_IN_A_GROUP])
    ]
    optimised = graph.add(optimise_pit, name)(name, runs, around, factors_of(prepared, name), grades, kept)
    risk = _add_risk(graph, prepared, name, tiles, around, pick(_chosen, optimised)) if pit.realisations else None
    return PitResults(name, optimised, risk, pick(_mesh, optimised), pick(_cells, optimised))


def _add_risk(
    graph: Graph, prepared: Prepared, name: str, tiles: list[Ref[TileWorth]], around: Surroundings, chosen: Ref[Chosen]
) -> Ref[Risk]:
    grades, pits = Valuing.of(prepared, name, by_realisation=True).grades, []
    for number in range(realisation_count(prepared, name)):
        batch = [graph.result(value_realisations, name, number // BATCH, tile) for tile in range(len(tiles))]
        pits.append(graph.add(optimise_realisation, name, number)(tiles, batch, number, around, chosen, grades))
    return graph.add(gather_pits, name)(pits)


def _surroundings(graph: Graph, prepared: Prepared, name: str) -> Surroundings:
    project, blocks, catalogue = prepared.project, prepared.lattice, prepared.catalogue
    pit = project.pits[name]
    walls = walls_of(pit, cells := lattice_of(prepared, name))
    density = project.density and project.density.default
    conditions = (column_of(name, key) for key in pit.conditions)
    return Surroundings(
        cells,
        walls,
        zone_of(pit, walls),
        density * float((cells.size * METRES[project.length_unit]).prod()) if density else None,
        float(blocks.corner[2] + blocks.count[2] * blocks.size[2]),
        prepared.blocks.ground,
        mined_surface(graph, project),
        {each: catalogue.needed_for([each]) for each in conditions if rests_on_place(catalogue, each)},
    )


@dataclass(frozen=True)
class PitResults:
    name: str
    optimised: Ref[Optimised]
    risk: Ref[Risk] | None
    mesh: Ref[Mesh]
    cells: Ref[CellShape]

    def record(self, entry: dict[str, Any], prepared: Prepared, ledger: Ledger) -> None:
        record_pit(entry, prepared, self.name, self.optimised.value, ledger)
        if self.risk:
            record_risk(entry, prepared, self.name, self.risk.value, ledger)


def _cells(optimised: Ref[Optimised]) -> Ref[CellShape]:
    return optimised.value.cells


def _mesh(optimised: Ref[Optimised]) -> Ref[Mesh]:
    return optimised.value.mesh


def _chosen(optimised: Ref[Optimised]) -> Ref[Chosen]:
    return optimised.value.chosen


def _floors(risk: Ref[Risk]) -> Ref[Floors]:
    return risk.value.floors
