"""The step that reads blast holes, and what the ledger is told of mined ground."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from orecast.classification.blast_holes import read_blast_holes, true_grades
from orecast.classification.mined import SomeRows
from orecast.drillholes.domains import Scheme
from orecast.files.meshes import Mesh
from orecast.geology.isosurfaces import solid_of
from orecast.geology.rules import Body
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger
from orecast.pipeline.flagging import AbovePit, Flags, Workings, partition_of
from orecast.pipeline.laying_out import BlockModel
from orecast.pipeline.reading import FileRefs, Noted, TableInput, mesh_files, read_surface, read_wireframe, result_of
from orecast.spec.data import LengthUnit, Variable
from orecast.spec.project import Project
from orecast.spec.sources import Source
from orecast.spec.statement import Statement

Truths = dict[int, SomeRows]
"""The true grades of the mined rows, by tile."""


@step(Activity.FLAGGING, "model", version=3)
def locate_blast_holes(
    file: TableInput,
    column: str,
    rules: Variable,
    unit: LengthUnit,
    composites: Ref[pd.DataFrame],
    variable: str,
    blocks: BlockModel,
    flags: list[Ref[Flags | None]],
    fewest: int,
    decides_what_is_mined: bool,
    drawn: Sequence[tuple[Body, Ref[Mesh]]] = (),
) -> Noted[Truths]:
    """`column` is the file's, and `variable` the composites'. A block needs the `fewest` holes to have a true grade."""
    ledger, samples = Ledger(), composites.value.dropna(subset=variable)[[*"xyz"]].to_numpy(float)
    holes = read_blast_holes(file.table(ledger), column, rules, samples, blocks.dimensions, unit, ledger)
    scheme = blocks.scheme and _with_wireframes(blocks.scheme, blocks.solids, drawn)
    truths, thin = true_grades(partition_of(blocks, flags), scheme, *holes, fewest, ledger)
    if thin and decides_what_is_mined:
        ledger.warn(
            f"{thin:,} blocks have blast holes, but fewer than min_holes, so the statement keeps them as unmined. "
            "Lower min_holes, or give statement.pit."
        )
    return Noted(Ref(truths), ledger)


def _with_wireframes(scheme: Scheme, typed: Sequence[Ref[Solid]], drawn: Sequence[tuple[Body, Ref[Mesh]]]) -> Scheme:
    """Returns the scheme with every domain's solid. The shells come first, as they lie inside their hosts."""
    pairs = list(zip(scheme.solid_domains, (each.value for each in typed), strict=False))
    for body, mesh in drawn:
        if solid := solid_of(body.name, (mesh.value.vertices, mesh.value.faces)):
            pairs.insert(0 if body.kind == "shell" else len(pairs), (body.number, solid))
    held = scheme.holding([solid for _, solid in pairs])
    held.solid_domains = [number for number, _ in pairs]
    return held


@dataclass(frozen=True)
class Survey:
    """The results of reading the files that say what is mined."""

    pit: Ref[Noted[Surface]] | None
    solids: list[Ref[Noted[Solid]]]

    @classmethod
    def add(cls, graph: Graph, statement: Statement, files: FileRefs, unit: LengthUnit) -> "Survey":
        def read(number: int, source: Source) -> Ref[Noted[Solid]]:
            own = source.file, mesh_files(source.file, files), unit, source.sheet or "mined"
            return graph.add(read_wireframe, "mined solid", number)(*own)

        pit = None
        if source := statement.pit:
            pit = graph.add(read_surface, "pit")(source, mesh_files(source.file, files), unit, "pit")
        return cls(pit, [read(number, each) for number, each in enumerate(statement.mined)])

    @property
    def workings(self) -> Workings:
        return Workings(self.pit.value.result if self.pit else None, [each.value.result for each in self.solids])

    def account(self, mined: AbovePit, ledger: Ledger) -> None:
        if self.pit:
            _account_for_pit(self.pit.value.ledger, mined, ledger)
        if self.solids:
            ledger.take(*(each.value.ledger for each in self.solids))
            ledger.add("blocks", rows_in_mined_solids=mined.in_solids)
        if self.solids and not mined.in_solids:
            ledger.warn(
                f"classification.statement.mined: no block{' under the pit' * bool(self.pit)} reaches into these "
                "solids. Check their coordinates, and their unit of length.",
                at_stake=0.2,
            )


def mined_surface(graph: Graph, project: Project) -> Ref[Surface] | None:
    """Refers to the surface of the mined pit, if the statement is depleted of the ground above it."""
    statement = project.classification and project.classification.statement
    is_depleted = statement and statement.pit and statement.leave_out_mined
    return pick(result_of, graph.result(read_surface, "pit")) if is_depleted else None


def _account_for_pit(read: Ledger, above: AbovePit, ledger: Ledger) -> None:
    """`read` is the ledger of reading the pit's surface, which counts its points as a topography's."""
    counts = {"pit" if topic == "topography" else topic: dict(each) for topic, each in read.counts.items()}
    ledger.add_any("pit", **counts.pop("pit", {}))
    ledger.take(Ledger(counts, read.notes, read.warnings))
    ledger.add("blocks", rows_above_the_pit=above.count)
    if not above.count:
        ledger.warn("classification.statement.pit: no block lies above it, so nothing counts as mined.")
