"""From OpenStreetMap's objects to layers and stations."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from shapely.geometry import LineString, Point, mapping
from shapely.ops import polygonize

from ..assumptions import DEFAULTS, Assumptions
from ..formats.features import vertices_of
from ..formats.osm_chargers import Charger, is_charger
from ..formats.osm_tags import Row, Tags
from ..formats.registers import Hints, register_of_chargers
from ..geometry import Lines
from ..progress import Progress
from ..space.shapes import Shape, from_shapes, merge
from .import_stations import import_stations
from .layer import Layer
from .osm_objects import OSM_FIELDS, REPAIRED, UNUSABLE, rows_of_object, square_metres
from .sites import ImportedStations, count_reasons


@dataclass(frozen=True, eq=False)
class OsmLayers:
    """In degrees. `stations` is None if there is no public charger for cars."""

    roads: Layer
    pois: Layer
    land_use: Layer
    parking: Layer
    stations: ImportedStations | None


def stations_of_chargers(
    chargers: Sequence[Charger], *, merge_m: float, fast_from_kw: float, assumptions: Assumptions, progress: Progress
) -> ImportedStations | None:
    register = register_of_chargers(chargers, "OpenStreetMap's chargers", Hints(), progress.hushed())
    if all(device.rejected for device in register.devices):
        left_out = f" Left out: {count_reasons(register.devices)}." if register.devices else ""
        progress.warn(f"The extract has no public charger for cars.{left_out}")
        return None
    return import_stations(
        register,
        from_gcj02=False,
        merge_m=merge_m,
        fast_from_kw=fast_from_kw,
        assumptions=assumptions,
        progress=progress,
    )


def _point_of(shape: Shape) -> Point:
    return shape.representative_point() if shape.area else shape.centroid


def _area_m2(shape: Shape) -> float:
    return square_metres(shape.area, _point_of(shape).y)


def _mended(shape: Shape) -> Shape:
    """A ring that crosses itself keeps all its loops, of which buffer(0) would drop some."""

    def filled(ring: Shape) -> Shape:
        return merge(list(polygonize(merge([LineString(ring.coords)]))))

    parts = []
    for part in getattr(shape, "geoms", [shape]):
        outer, holes = filled(part.exterior), [hole for hole in map(filled, part.interiors) if hole.area]
        if outer.area:
            parts.append(outer.difference(merge(holes)) if holes else outer)
    return merge(parts)


def _lines_of(shape: Shape) -> list[Shape]:
    if not shape.area:
        return [shape]
    parts = getattr(shape, "geoms", [shape])
    return [LineString(ring.coords) for part in parts for ring in (part.exterior, *part.interiors)]


def _charger(osm_id: str, tags: Tags, shape: Shape) -> Charger:
    is_area = shape.geom_type.endswith("Polygon") and shape.is_valid
    parts = getattr(shape, "geoms", [shape])
    # The round trip turns shapely's tuples into lists.
    vertices = vertices_of(json.loads(json.dumps(mapping(parts[0] if is_area and len(parts) == 1 else shape))))
    x, y = _point_of(shape).coords[0][:2] if is_area else vertices.mean(axis=0).tolist()
    return Charger(osm_id, tags, (x, y), vertices)


def _layer(name: str, rows: list[tuple[Row, Shape]]) -> Layer:
    shapes, columns = (
        [shape for _, shape in rows],
        {field: [row[field] for row, _ in rows] for field in OSM_FIELDS[name]},
    )
    if name == "roads":
        return Layer(Lines.from_wkb(shape.wkb for shape in shapes), columns)
    if name == "land_use":
        return Layer(from_shapes(shapes), columns)
    return Layer(np.reshape([_point_of(shape).coords[0][:2] for shape in shapes], (-1, 2)), columns)


def import_osm(
    objects: Iterable[tuple[str, Tags, Shape]],
    *,
    merge_m: float = 30.0,
    fast_from_kw: float = 23.0,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> OsmLayers:
    """Sort OpenStreetMap's objects into roads, points of interest, land use, car parks and stations.

    The engine cannot open an .osm or .pbf file, which the toolbox does through GDAL. Read it with another library.

    Args:
        objects: For each, its id such as "way/12", its tags, and its shapely geometry in degrees.
        merge_m, fast_from_kw, assumptions: As in `import_stations`.
        progress: Takes messages, and can cancel.

    Returns:
        `roads`, `pois`, `land_use` and `parking`, each with its `places` in degrees and its `columns`; and `stations`
        as `import_stations` gives them, or None.
    """
    progress, chargers = progress or Progress(), []
    rows: dict[str, list[tuple[Row, Shape]]] = {name: [] for name in OSM_FIELDS}
    noted: Counter[str] = Counter()
    for osm_id, tags, shape in objects:
        progress.check()
        if is_charger(tags) and not shape.is_empty:
            chargers.append(_charger(osm_id, tags, shape))
        if shape.geom_type.endswith("Polygon") and not shape.is_valid:
            shape = _mended(shape)
            noted[UNUSABLE if shape.is_empty else REPAIRED] += 1
        if shape.is_empty or shape.geom_type == "GeometryCollection":
            continue
        dimension, area_m2 = 2 if shape.area else int(shape.length > 0), partial(_area_m2, shape)
        for name, row in rows_of_object(osm_id, tags, dimension, area_m2, noted):
            rows[name] += [(row, one) for one in (_lines_of(shape) if name == "roads" else [shape])]
    for note, count in (+noted).items():
        progress.warn(f"{count:,} {note}.")
    stations = stations_of_chargers(
        chargers, merge_m=merge_m, fast_from_kw=fast_from_kw, assumptions=assumptions, progress=progress
    )
    return OsmLayers(**{name: _layer(name, found) for name, found in rows.items()}, stations=stations)
