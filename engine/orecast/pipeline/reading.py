"""The steps that read a project's files: its wireframes, surfaces and drillhole tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import pandas as pd

from orecast.blocks.topography import GroundKind, read_ground
from orecast.drillholes.domains import Scheme
from orecast.drillholes.drilling import Drilling
from orecast.files.meshes import open_mesh
from orecast.files.reading import read_source
from orecast.files.table import Table
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref, pick
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger
from orecast.pipeline.compositing import composite_tables
from orecast.spec.companions import companion_of
from orecast.spec.data import Composite, Data, DipSign, LengthUnit, Variable
from orecast.spec.domains import Domains
from orecast.spec.project import Project
from orecast.spec.sources import Source

T = TypeVar("T")

FileRefs = Mapping[str, Ref[bytes]]
"""The contents of a project's files, by the names that it gives them."""


@dataclass(frozen=True)
class Noted(Generic[T]):
    """A result, and its step's entries for the ledger. Later steps are given the result alone."""

    result: Ref[T]
    ledger: Ledger


def result_of(noted: Ref[Noted[T]]) -> Ref[T]:
    return noted.value.result


class TableInput(Protocol):
    def table(self, ledger: Ledger) -> Table: ...


@dataclass(frozen=True)
class SourceFile:
    source: Source
    content: Ref[bytes]

    @classmethod
    def of(cls, source: Source, files: FileRefs) -> "SourceFile":
        return cls(source, files[source.file])

    def read(self, _: str) -> bytes:
        return self.content.value

    def table(self, ledger: Ledger) -> Table:
        return read_source(self.source, self.read, ledger)


def mesh_files(file: str, files: FileRefs) -> FileRefs:
    """Returns a wireframe's or a surface's file, and its file of points if it has one."""
    return {name: files[name] for name in (file, companion_of(file)) if name}


@step(Activity.READING, "model", version=3)
def read_wireframe(file: str, files: FileRefs, unit: LengthUnit, domain: str) -> Noted[Solid]:
    mesh = open_mesh(file, lambda name: files[name].value, unit, ledger := Ledger(), domain=domain)
    return Noted(Ref(Solid.of(mesh, ledger)), ledger)


@step(Activity.READING, "model", version=4)
def read_surface(source: Source, files: FileRefs, unit: LengthUnit, kind: GroundKind) -> Noted[Surface]:
    surface = read_ground(source, lambda name: files[name].value, unit, ledger := Ledger(), kind)
    return Noted(Ref(surface), ledger)


@dataclass(frozen=True)
class Composites:
    """The composites, and each choice that was left to the data."""

    table: Ref[pd.DataFrame]
    dimensions: int
    variables: dict[str, Variable]
    dip: DipSign
    composite: Composite | None
    scheme: Scheme | None
    """Without its wireframes."""
    logged: Ref[pd.DataFrame] | None
    """Every place with a rock code, where the blocks will need them."""
    uncoded: Ref[pd.DataFrame] | None
    """Places along core with no rock code, while the project does not say what that core is."""
    least: dict[str, float]
    """The lowest grade of each variable that has one in a domain."""
    logs: Ref[dict[str, str]]
    drilling: Ref[Drilling | None]
    pieces: Ref[pd.DataFrame] | None
    """The core in pieces, where domains are drawn from it."""
    ledger: Ledger


@step(Activity.READING, "model", version=6)
def composite_samples(
    data: Data,
    files: FileRefs,
    variables: dict[str, Variable],
    composite: Composite | None,
    unit: LengthUnit,
    domains: Domains | None,
    solids: dict[str, Ref[Solid]],
    earlier_domains: list[str],
    keeps_holes: bool,
) -> Composites:
    """`earlier_domains` are those of a frozen model. Only a look at the raw samples needs the holes kept."""
    ledger, wireframes = Ledger(), {name: solid.value for name, solid in solids.items()}
    scheme = Scheme(domains, wireframes, earlier_domains) if domains else None
    found = composite_tables(data, variables, composite, unit, lambda name: files[name].value, ledger, scheme)
    table, in_a_domain = found.table, found.table["domain"].notna()
    is_from_the_log = domains and (domains.is_implicit or not (solids or domains.is_drawn))
    return Composites(
        Ref(table),
        found.dimensions,
        found.variables,
        found.dip,
        found.composite,
        scheme and scheme.holding(),
        Ref(found.logged) if is_from_the_log else None,
        Ref(found.uncoded) if found.uncoded is not None and is_from_the_log else None,
        {name: float(table[name].min()) for name in found.variables if (table[name].notna() & in_a_domain).any()},
        Ref(found.drilling.logs() if found.drilling else {}),
        Ref(found.drilling if keeps_holes else None),
        None if found.pieces is None else Ref(found.pieces),
        ledger,
    )


def add_composites(
    graph: Graph,
    project: Project,
    files: FileRefs,
    domains: Domains | None,
    wireframes: Mapping[str, Ref[Noted[Solid]]],
    earlier_domains: list[str],
    *place: str,
    keeps_holes: bool = False,
) -> Ref[Composites]:
    """The composites break where the `domains` change."""
    tables = {source.file: files[source.file] for key, source in project.files.items() if key[0] == "data"}
    return graph.add(composite_samples, *place)(
        project.data,
        tables,
        project.all_variables,
        project.composite,
        project.length_unit,
        domains and domains.for_samples,
        {name: pick(result_of, each) for name, each in wireframes.items()},
        earlier_domains,
        keeps_holes,
    )
