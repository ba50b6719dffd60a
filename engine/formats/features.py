"""Records and features as a table: GeoJSON, Overpass's JSON, a portal's list, or a layer that a GIS has read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..ids import id_text
from ..progress import Progress
from .devices import number_in
from .json_records import list_at, text_at, value_at
from .sheets import Sheet, tidy

# A feature's values by name, and its geometry as GeoJSON has it.
Feature = tuple[Mapping[str, Any], Any]
_DEEPEST = 3
_NOWHERE = np.empty((0, 2))


def _cells(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested values get names such as "address.city"."""
    for key, value in values.items():
        if isinstance(value, str):
            yield prefix + key, tidy(value)
        elif isinstance(value, dict) and prefix.count(".") < _DEEPEST:
            yield from _cells(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            plain = [id_text(one) for one in value if not isinstance(one, (list, dict))]
            is_pair = len(value) == 2 and all(isinstance(one, (int, float)) for one in value)
            yield prefix + key, f"[{', '.join(plain)}]" if is_pair else "; ".join(plain)
        else:
            yield prefix + key, "" if value is None or value != value else id_text(value)


def _positions(nested: Any, depth: int = 5) -> list[list[float]]:
    if not isinstance(nested, list) or not depth:
        return []
    if len(nested) > 1 and not isinstance(nested[0], list):
        xy = [number_in(one) if isinstance(one, str) else one for one in nested[:2]]
        return [xy] if all(isinstance(one, (int, float)) and abs(one) < 1e300 for one in xy) else []
    return [position for one in nested for position in _positions(one, depth - 1)]


def vertices_of(geometry: Any) -> Floats:
    """Those of a polygon's outer ring, or else all of them."""
    found = []
    for part in list_at(geometry, "geometries") or [geometry]:
        nested = list_at(part, "coordinates")
        found += _positions(nested[:1] if text_at(part, "type") == "Polygon" else nested)
    return np.array(found, dtype=float).reshape(-1, 2)


def sheet_of(
    features: Iterable[Feature], progress: Progress, to_degrees: Callable[[Floats], Floats] | None = None
) -> Sheet:
    """A row for each feature, numbered from 1. `to_degrees` is given where the geometry's CRS is known."""
    records, shapes, header = [], [], {}
    for values, geometry in features:
        progress.check()
        records.append(dict(_cells(values)))
        shapes.append(_NOWHERE if geometry is None else vertices_of(geometry))
        header.update(records[-1])
    if to_degrees is not None and any(map(len, shapes)):
        shapes = np.split(to_degrees(np.vstack(shapes)), np.cumsum([len(shape) for shape in shapes])[:-1])
    rows = [[record.get(title, "") for title in header] for record in records]
    return Sheet(list(header), list(range(1, len(rows) + 1)), rows, [], shapes, to_degrees is not None)


def _overpass_geometry(element: Any, nodes: Mapping[str, Any]) -> Any:
    """By `out geom`, by the nodes that follow a way, or by `out center`."""
    places = list_at(element, "geometry") or [nodes.get(id_text(ref)) for ref in list_at(element, "nodes")]
    for member in list_at(element, "members"):
        is_node = text_at(member, "type") == "node"
        places += [nodes.get(text_at(member, "ref"), member)] if is_node else list_at(member, "geometry")
    for found in (places, [value_at(element, "center"), element]):
        if positions := _positions([[value_at(one, "lon"), value_at(one, "lat")] for one in found]):
            return {"coordinates": positions}
    return None


def features_in(records: list[Any]) -> Iterator[Feature]:
    nodes = {text_at(one, "id"): one for one in records if text_at(one, "type") == "node"}
    for record in records:
        kind, geometry = text_at(record, "type"), value_at(record, "geometry")
        inner = (value_at(record, key) for key in ("properties", "attributes", "fields", "tags"))
        values = next((one for one in inner if isinstance(one, dict)), None)
        if kind in ("node", "way", "relation"):
            if values:
                yield values | {"@id": f"{kind}/{text_at(record, 'id')}"}, _overpass_geometry(record, nodes)
        elif kind == "Feature" or (values and geometry):
            if value_at(geometry, "x") is not None:
                geometry = {"coordinates": [value_at(geometry, "x"), value_at(geometry, "y")]}
            has_id = value_at(record, "id") is not None and value_at(values, "id") is None
            yield ({"id": value_at(record, "id")} if has_id else {}) | (values or {}), geometry
        else:
            yield record if isinstance(record, dict) else {}, None


def names_other_crs(found: Any) -> bool:
    """Whether a file says that its coordinates are not those of WGS 84, or packs them as TopoJSON does."""
    name = text_at(found, "crs", "properties", "name") or text_at(found, "spatialreference", "wkid")
    return text_at(found, "type") == "Topology" or bool(name and not name.endswith(("CRS84", "4326")))
