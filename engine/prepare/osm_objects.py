"""Which layers an object of OpenStreetMap belongs in, and its row there. No library's geometry is needed for that."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator

from ..formats import osm_tags
from ..formats.osm_tags import M_PER_DEGREE, Row, Tags
from ..roads.attributes import speed_of

OSM_FIELDS = {
    "roads": ("id", "name", "class", "oneway", "speed_kmh", "lanes", "bridge", "tunnel", "layer", "access"),
    "pois": ("id", "name", "activity", "category", "tag"),
    "land_use": ("id", "name", "land_use", "tag"),
    "parking": ("id", "name", "capacity", "basis", "tag"),
}
REPAIRED, UNUSABLE = "invalid areas were repaired", "areas have no usable outline, and are left out"


def square_metres(square_degrees: float, latitude: float) -> float:
    return square_degrees * M_PER_DEGREE**2 * math.cos(math.radians(latitude))


def rows_of_object(
    osm_id: str, tags: Tags, dimension: int, area_m2: Callable[[], float], noted: Counter[str]
) -> Iterator[tuple[str, Row]]:
    """Each layer's name, and the row. `noted` counts what was assumed or left out."""
    named = {"id": osm_id, "name": tags.get("name")}
    if dimension > 0 and (row := osm_tags.road(tags)):
        text, row["speed_kmh"] = row["speed_kmh"], speed_of(row["speed_kmh"], 1)
        noted["roads have a speed that is not a number, which is left empty"] += bool(text and not row["speed_kmh"])
        # GDAL also makes an area of a closed road that has a tag such as landuse.
        is_square = dimension == 2 and (tags.get("area") == "yes" or osm_id.startswith("relation"))
        yield "roads", named | (osm_tags.as_square(row) if is_square else row)
    if dimension == 2 and (row := osm_tags.land_use(tags)):
        yield "land_use", named | row
    if row := osm_tags.poi(tags):
        yield "pois", named | row
    if tags.get("amenity") == "parking":
        if (row := osm_tags.parking(tags, area_m2() if dimension == 2 else 0)) is None:
            noted["car parks are not public, and are left out"] += 1
        else:
            noted[f"car parks have a capacity that is {row['basis']}"] += row["basis"] != "tagged"
            yield "parking", named | row
