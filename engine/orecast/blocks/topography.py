"""The ground surface: reading it, and checking that it belongs over the samples and the blocks."""

import pandas as pd

from orecast.blocks.layout import Layout
from orecast.drillholes.records import RecordReader, place_of
from orecast.errors import InputError
from orecast.files.meshes import is_mesh, open_mesh
from orecast.files.reading import Files, read_source
from orecast.geometry.surfaces import Surface
from orecast.ledger import Ledger
from orecast.spec.data import LengthUnit
from orecast.spec.sources import Source

_XYZ = ["x", "y", "z"]
_NOTABLE = 0.02


def read_ground(source: Source, files: Files, unit: LengthUnit, ledger: Ledger, may_overhang: bool = False) -> Surface:
    if is_mesh(source.file):
        return Surface.of_mesh(open_mesh(source.file, files, unit, ledger, source.sheet), ledger, may_overhang)
    # Its own ledger, since the table may be the collars, which are counted already.
    table = read_source(source, files, own := Ledger())
    points = RecordReader(unit, {}, own).read([table], _XYZ, ["hole", "azimuth", "dip"] if source.columns else [])
    ledger.counts.setdefault("files", {}).setdefault(table.name, own.counts["files"][table.name])
    for warning in own.warnings:
        ledger.warn(warning)
    if (lost := points[_XYZ].isna().any(axis=1)).all():
        raise InputError(
            f"{table.name}: has no row with x, y and z, so it cannot be the topography. Check its columns."
        )
    ledger.add("topography", points=(~lost).sum(), points_without_coordinates=lost.sum())
    if lost.any():
        ledger.warn(
            f"{place_of(points, lost)}: a coordinate is blank, a no-data code or not a number, so the topography "
            "omits that point."
        )
    return Surface.of_points(table.name, points.loc[~lost, _XYZ].to_numpy(float), ledger)


def check_ground(ground: Surface, composites: pd.DataFrame, layout: Layout, ledger: Ledger) -> None:
    places = composites[_XYZ].to_numpy(float)
    heights = places[:, 2] - ground.elevation(places[:, :2])
    above = int((heights > (layout.usual_size or [0.0])[-1]).sum())
    ledger.add("topography", composites_over_a_block_above_it=above)
    if above > _NOTABLE * len(places):
        ledger.warn(
            f"{above:,} of {len(places):,} composites lie above the topography, by up to {heights.max():,.0f}. They "
            "are still used. Unless that ground is mined, check that the samples and the topography have the same "
            "datum and unit.",
            at_stake=above / len(places),
        )
