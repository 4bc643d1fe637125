"""The steps that read the files of brought pits and stopes."""

from dataclasses import dataclass

import numpy as np

from orecast.blocks.topography import read_ground
from orecast.errors import InputError
from orecast.files.meshes import Mesh, is_mesh, open_mesh
from orecast.geometry.edges import welded
from orecast.geometry.excavations import Excavation
from orecast.geometry.solids import Solid
from orecast.geometry.surfaces import Surface
from orecast.graph.refs import Ref
from orecast.graph.steps import Activity, Graph, step
from orecast.ledger import Ledger
from orecast.pipeline.reading import FileRefs, mesh_files
from orecast.spec.data import LengthUnit
from orecast.spec.project import Project
from orecast.spec.sources import Source


@dataclass(frozen=True)
class ShapeFile:
    excavation: Ref[Excavation]
    mesh: Ref[Mesh]
    ledger: Ledger


@step(Activity.READING, "model", version=1)
def read_pit(source: Source, files: FileRefs, unit: LengthUnit) -> ShapeFile:
    ledger = Ledger()
    if is_mesh(source.file):
        mesh = open_mesh(source.file, lambda name: files[name].value, unit, ledger, source.sheet)
        floor = Surface.of_mesh(mesh, ledger, may_overhang=True)
    else:
        floor = read_ground(source, lambda name: files[name].value, unit, ledger)
        ledger.counts.pop("topography", None)
        if not len((mesh := _mesh_of(floor)).faces):
            raise InputError(f"{source.file}: its points lie on one line, so they make no pit. Give a whole surface.")
    return ShapeFile(Ref(Excavation(floor=floor)), Ref(welded(mesh)), ledger)


@step(Activity.READING, "model", version=1)
def read_stopes(file: str, files: FileRefs, unit: LengthUnit, name: str) -> ShapeFile:
    mesh = open_mesh(file, lambda each: files[each].value, unit, ledger := Ledger(), domain=name)
    solid = Solid.of(mesh, ledger)
    return ShapeFile(Ref(Excavation([solid])), Ref(welded(_mesh_of(solid))), ledger)


def _mesh_of(shape: Solid | Surface) -> Mesh:
    vertices = shape.cells.corners.reshape(-1, 3)
    return Mesh(shape.name, vertices, np.arange(len(vertices)).reshape(-1, 3))


def add_shape_files(graph: Graph, project: Project, files: FileRefs) -> dict[str, Ref[ShapeFile]]:
    found, unit = {}, project.length_unit
    for name, pit in project.pits.items():
        if pit.surface:
            found[name] = graph.add(read_pit, name)(pit.surface, mesh_files(pit.surface.file, files), unit)
    for name, stopes in project.stopes.items():
        if stopes.solids:
            found[name] = graph.add(read_stopes, name)(stopes.solids, mesh_files(stopes.solids, files), unit, name)
    return found
