"""OpenStreetMap's objects, sorted into layers. They wait on disk, so that memory does not grow with the extract."""

from __future__ import annotations

import json
import math
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import ogr

from ...engine import InputError, Polygons, Progress
from ...engine.arrays import starts_of
from ...engine.formats import osm_tags
from ...engine.formats.features import vertices_of
from ...engine.formats.osm_chargers import Charger, is_charger
from ...engine.formats.osm_tags import M_PER_DEGREE, Row, Tags
from ...engine.roads.attributes import speed_of
from ..framework.geometries import repaired
from .osm import in_any_order, read_objects


class Spool:
    """Rows in a temporary file. `fields` are known from the start, as a layer may turn out empty."""

    def __init__(self, *fields: str) -> None:
        self.fields, self.count = ("id", "name", *fields), 0
        self._file = tempfile.TemporaryFile("w+", encoding="ascii")  # noqa: SIM115

    def add(self, row: Row, shape: ogr.Geometry) -> None:
        self._file.write(json.dumps([shape.ExportToWkb().hex(), *(row[name] for name in self.fields)]) + "\n")
        self.count += 1

    def rows(self) -> Iterator[tuple[bytes, list[object]]]:
        self._file.seek(0)
        for line in self._file:
            wkb, *values = json.loads(line)
            yield bytes.fromhex(wkb), values

    def close(self) -> None:
        self._file.close()


def _point_of(shape: ogr.Geometry) -> ogr.Geometry:
    return shape.PointOnSurface() if shape.GetDimension() == 2 else shape.Centroid()


def _mended(shape: ogr.Geometry) -> ogr.Geometry | None:
    """An extract cuts the outlines at its edge, and can leave rings of a point or two."""
    given = Polygons.from_wkb([bytes(shape.ExportToWkb())])
    rings = np.diff(given.starts) > 2
    kept = Polygons(
        given.xy[np.repeat(rings, np.diff(given.starts))],
        starts_of(np.diff(given.starts)[rings]),
        given.owner[rings],
        1,
        ~given.outer_rings[rings],
    )
    valid = Polygons.from_wkb(repaired(kept, Progress())[0])
    return ogr.CreateGeometryFromWkb(next(valid.to_wkb())) if valid.areas[0] > 0 else None


def _outlines(shape: ogr.Geometry) -> Iterator[ogr.Geometry]:
    """Each ring of an area, as a line."""
    lines = ogr.ForceToMultiLineString(ogr.ForceToMultiPolygon(shape))
    yield from (lines.GetGeometryRef(k).Clone() for k in range(lines.GetGeometryCount()))


def _chargers(osm_id: str, tags: Tags, shape: ogr.Geometry) -> list[Charger]:
    """The object as a charger, if it is one."""
    if not is_charger(tags) or shape.IsEmpty():
        return []
    is_area = shape.GetGeometryName() == "MULTIPOLYGON" and shape.IsValid()
    outline = shape.GetGeometryRef(0) if is_area and shape.GetGeometryCount() == 1 else shape
    vertices = vertices_of(json.loads(outline.ExportToJson()))
    x, y = _point_of(shape).GetPoint_2D() if is_area else vertices.mean(axis=0).tolist()
    return [Charger(osm_id, tags, (x, y), vertices)]


def read_chargers(path: Path, progress: Progress) -> list[Charger]:
    def read(is_sorted: bool) -> list[Charger]:
        found: list[Charger] = []
        read_objects(path, None, lambda *one: found.extend(_chargers(*one)), progress, is_sorted)
        return found

    chargers = in_any_order(read, progress)
    if not chargers:
        raise InputError(f"{path.name} holds no charging station. Choose another extract.")
    return chargers


class Extract:
    def __init__(self) -> None:
        self.roads = Spool("class", "oneway", "speed_kmh", "lanes", "bridge", "tunnel", "layer", "access")
        self.pois = Spool("activity", "category", "tag")
        self.land_use = Spool("land_use", "tag")
        self.parking = Spool("capacity", "basis", "tag")
        self.chargers: list[Charger] = []
        self.noted: Counter[str] = Counter()

    def close(self) -> None:
        for spool in (self.roads, self.pois, self.land_use, self.parking):
            spool.close()

    def take(self, osm_id: str, tags: Tags, shape: ogr.Geometry) -> None:
        self.chargers += _chargers(osm_id, tags, shape)
        if shape.GetGeometryName() == "GEOMETRYCOLLECTION":
            return
        if shape.GetDimension() == 2 and not shape.IsValid():
            shape = _mended(shape)
            self.noted[
                "invalid areas were repaired" if shape else "areas have no usable outline, and are left out"
            ] += 1
            if shape is None:
                return
        named, dimension = {"id": osm_id, "name": tags.get("name")}, shape.GetDimension()
        if dimension > 0 and (row := osm_tags.road(tags)):
            text, row["speed_kmh"] = row["speed_kmh"], speed_of(row["speed_kmh"], 1)
            self.noted["roads have a speed that is not a number, which is left empty"] += bool(
                text and not row["speed_kmh"]
            )
            # GDAL also makes an area of a closed road that has a tag such as landuse.
            is_square = dimension == 2 and (tags.get("area") == "yes" or osm_id.startswith("relation"))
            for line in _outlines(shape) if dimension == 2 else [shape]:
                self.roads.add(named | (osm_tags.as_square(row) if is_square else row), line)
        if dimension == 2 and (row := osm_tags.land_use(tags)):
            self.land_use.add(named | row, shape)
        if row := osm_tags.poi(tags):
            self.pois.add(named | row, _point_of(shape))
        if tags.get("amenity") == "parking":
            self._take_parking(named, tags, shape)

    def _take_parking(self, named: Row, tags: Tags, shape: ogr.Geometry) -> None:
        point = _point_of(shape)
        area = shape.GetArea() if shape.GetDimension() == 2 else 0
        row = osm_tags.parking(tags, area * M_PER_DEGREE**2 * math.cos(math.radians(point.GetY())))
        if row is None:
            self.noted["car parks are not public, and are left out"] += 1
            return
        self.noted[f"car parks have a capacity that is {row['basis']}"] += row["basis"] != "tagged"
        self.parking.add(named | row, point)
