"""The ground surface: reading it, and checking that it belongs over the samples and the blocks."""

from typing import Literal

import pandas as pd

from orecast.blocks.layout import Layout
from orecast.blocks.rows import METRES
from orecast.drillholes.records import RecordReader, place_of
from orecast.errors import InputError
from orecast.files.meshes import is_mesh, open_mesh
from orecast.files.reading import Files, read_source
from orecast.geometry.buried_points import buried
from orecast.geometry.surfaces import Surface
from orecast.ledger import Ledger
from orecast.spec.data import LengthUnit
from orecast.spec.sources import Source

GroundKind = Literal["ground", "pit", "collars"]
"""A surveyed pit's walls may overhang, and some of the collars may be underground."""

_XYZ = ["x", "y", "z"]
_NOTABLE = 0.02
_LEAST_COVER_IN_METRES = 20.0


def read_ground(source: Source, files: Files, unit: LengthUnit, ledger: Ledger, kind: GroundKind = "ground") -> Surface:
    if is_mesh(source.file):
        return Surface.of_mesh(open_mesh(source.file, files, unit, ledger, source.sheet), ledger, kind == "pit")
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
    points = _on_the_surface(points[~lost], unit, ledger) if kind == "collars" else points[~lost]
    return Surface.of_points(table.name, points[_XYZ].to_numpy(float), ledger)


def _on_the_surface(collars: pd.DataFrame, unit: LengthUnit, ledger: Ledger) -> pd.DataFrame:
    """Underground collars would dig a funnel into the ground, and those holes are usually in the best of the ore."""
    if (is_buried := buried(collars[_XYZ].to_numpy(float), _LEAST_COVER_IN_METRES / METRES[unit])).any():
        ledger.add("topography", underground_collars=is_buried.sum())
        ledger.warn(
            f"{place_of(collars, is_buried)}: these collars lie far below those around them ({is_buried.sum():,} in "
            "all). They are taken to be underground, and do not shape the topography. If they are on the surface, "
            "give blocks.topography a file of its own."
        )
    return collars[~is_buried]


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
