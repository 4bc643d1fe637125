"""The steps that put the Competent Person's rules and solids in the place of the computed classes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from orecast.arrays import Integers, Mask
from orecast.classification.columns import CLASSES
from orecast.classification.own_classes import overruled
from orecast.columns.class_rules import rule_columns
from orecast.formulas.programs import Program
from orecast.geometry.solids import Solid
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, Kind, step
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.reading import FileRefs, Noted, mesh_files, read_wireframe
from orecast.pipeline.tile_columns import Classes, TileColumns, tile_columns
from orecast.spec.classification import Classification
from orecast.spec.project import Project


@step(Activity.CLASSIFYING, "tile", version=1, kind=Kind.CHUNK)
def overrule_tile(
    computed: Ref[pa.Table | None],
    columns: TileColumns,
    grade: str,
    rules: dict[str, str],
    solids: dict[str, Ref[Solid]],
) -> pa.Table:
    """A condition on a column that has no value is not met."""
    assert computed.value is not None
    table = computed.value.rename_columns({"class": "class_computed"})
    tile = replace(columns, chunks=columns.chunks | {CLASSES: Ref(table)}).read()
    classes: Integers = table["class_computed"].to_numpy()
    has_grade, holdings = ~np.isnan(tile.numbers(grade)), {name: each.holding for name, each in tile.catalogue.items()}
    if rules:
        holds: dict[str, Mask] = {word: Program.of(text, holdings)(tile.numbers) == 1 for word, text in rules.items()}
        classes = overruled(classes, holds, has_grade)
    if rules and solids:
        table = table.append_column("class_rules", pa.array(classes))
    if solids:
        centres = columns.rows.centres
        classes = overruled(classes, {word: each.value.contains(centres) for word, each in solids.items()}, has_grade)
    return table.append_column("class", pa.array(classes))


def add_class_solids(graph: Graph, project: Project, files: FileRefs) -> dict[str, Ref[Noted[Solid]]]:
    solids = project.classification and project.classification.solids
    return {
        word: graph.add(read_wireframe, "classification", word)(
            file, mesh_files(file, files), project.length_unit, word
        )
        for word, file in (solids.given if solids else {}).items()
    }


def add_own_classes(
    graph: Graph, prepared: Prepared, settings: Classification, tiles: Iterable[int], computed: Classes
) -> None:
    grade, rules = prepared.classified.name, settings.rules.given if settings.rules else {}
    columns = tile_columns(graph, prepared, [grade, *rule_columns(prepared.project, prepared.catalogue)], computed)
    for tile in tiles:
        graph.add(overrule_tile, tile)(computed(tile), columns(tile), grade, rules, prepared.class_solids)
