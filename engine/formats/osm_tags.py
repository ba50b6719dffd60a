"""What OpenStreetMap's tags mean for planning. Each reader gives a row, or None for another kind of object."""

from __future__ import annotations

import re
from typing import Any

Tags = dict[str, str]
Row = dict[str, Any]
M2_PER_SPACE = 28.0
M_PER_DEGREE = 111_195.0


def _by_word(**groups: str) -> dict[str, str]:
    return {word: group for group, words in groups.items() for word in words.split()}


ROAD_CLASSES = frozenset(
    _by_word(
        roads="motorway trunk primary secondary tertiary unclassified residential living_street service road track",
        links="motorway_link trunk_link primary_link secondary_link tertiary_link",
        paths="footway pedestrian path steps cycleway bridleway corridor platform elevator",
    )
)
_AMENITIES = _by_word(
    dining="restaurant cafe fast_food bar pub food_court biergarten ice_cream",
    shop="marketplace fuel pharmacy",
    education="school college university kindergarten childcare library",
    health="hospital clinic doctors dentist veterinary nursing_home",
    finance="bank",
    office="townhall courthouse police fire_station conference_centre coworking_space embassy",
    leisure="cinema theatre arts_centre nightclub casino community_centre events_venue exhibition_centre",
    service="post_office place_of_worship social_facility car_rental car_wash",
    transport="bus_station ferry_terminal",
)
_CATEGORIES = {
    "amenity": _AMENITIES,
    "tourism": _by_word(
        hotel="hotel motel hostel guest_house", leisure="museum gallery attraction zoo theme_park aquarium"
    ),
    "leisure": _by_word(leisure="sports_centre fitness_centre stadium park ice_rink golf_course marina water_park"),
    "railway": {"station": "transport"},
    "aeroway": {"terminal": "transport"},
    "man_made": {"works": "office"},
}
_ANY_VALUE = {"shop": "shop", "office": "office", "craft": "office", "healthcare": "health"}
_ACTIVITIES = _by_word(shop="shop", dine="dining", work="office finance education")
_LAND_USES = {
    "landuse": _by_word(
        residential="residential",
        commercial="commercial retail",
        industrial="industrial quarry depot",
        transport="railway highway port garages",
        public="education institutional civic civic_admin religious cemetery recreation_ground village_green",
    ),
    "amenity": _by_word(public="school college university hospital", transport="bus_station"),
    "leisure": _by_word(public="park sports_centre stadium"),
    "aeroway": {"aerodrome": "transport"},
}
# An object with none of these keys is of no use, and can be passed over before its geometry is built.
KEYS = tuple(dict.fromkeys(["highway", *_CATEGORIES, *_ANY_VALUE, *_LAND_USES]))
CLOSED = tuple(
    _by_word(
        to_all="no private permit employees residents staff military emergency",
        to_most="delivery agricultural forestry bus psv taxi",
    )
)
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"', re.DOTALL)
_ESCAPE = re.compile(r"\\(.)")


def parse_tags(text: str) -> Tags:
    """From GDAL's form, "key"=>"value"."""
    pairs = _TAG.findall(text)
    return {_ESCAPE.sub(r"\1", key): _ESCAPE.sub(r"\1", value) for key, value in pairs} if "\\" in text else dict(pairs)


def _is_open(tags: Tags, *keys: str) -> bool:
    """By the most specific of the access tags that is present."""
    return next((tags[key] for key in (*keys, "access") if key in tags), "") not in CLOSED


def _whole(text: str) -> int | None:
    match = re.fullmatch(r"-?\d{1,6}", text.split(";")[0].strip(), re.ASCII)
    return int(match[0]) if match else None


def road(tags: Tags) -> Row | None:
    """`speed_kmh` is still the tag's text."""
    kind = tags.get("highway", "")
    if kind not in ROAD_CLASSES:
        return None
    implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
    ways = _by_word(yes="yes true 1") | {"-1": "-1", "reverse": "-1", "": "yes" if implied else "no"}
    by_car, on_foot = _is_open(tags, "motorcar", "motor_vehicle", "vehicle"), _is_open(tags, "foot")
    by_car &= tags.get("service") != "emergency_access"
    on_foot &= tags.get("motorroad") != "yes" or "foot" in tags
    return {
        "class": kind,
        "oneway": ways.get(tags.get("oneway", ""), "no"),
        "speed_kmh": tags.get("maxspeed") or tags.get("maxspeed:forward", ""),
        "lanes": _whole(tags.get("lanes", "")),
        "bridge": "no" if tags.get("bridge", "no") == "no" else "yes",
        "tunnel": "no" if tags.get("tunnel", "no") in ("no", "building_passage") else "yes",
        "layer": _whole(tags.get("layer", "")),
        "access": ("no", "foot", "car", "yes")[2 * by_car + on_foot],
    }


def as_square(road: Row) -> Row:
    """The outline of a road that is mapped as an area. People walk along it, and cars keep to the mapped lanes."""
    return road | {"oneway": "no", "access": "foot" if road["access"] in ("yes", "foot") else "no"}


def poi(tags: Tags) -> Row | None:
    found = [(key, groups[tags[key]]) for key, groups in _CATEGORIES.items() if tags.get(key) in groups]
    found += [(key, group) for key, group in _ANY_VALUE.items() if tags.get(key, "no") not in ("no", "vacant")]
    if not found:
        return None
    key, category = found[0]
    return {"activity": _ACTIVITIES.get(category, "other"), "category": category, "tag": f"{key}={tags[key]}"}


def land_use(tags: Tags) -> Row | None:
    key = next((key for key, classes in _LAND_USES.items() if tags.get(key) in classes), None)
    return None if key is None else {"land_use": _LAND_USES[key][tags[key]], "tag": f"{key}={tags[key]}"}


def parking(tags: Tags, area_m2: float) -> Row | None:
    """An untagged capacity is estimated from the area, and stays empty for a point."""
    if tags.get("amenity") != "parking" or not _is_open(tags, "motorcar"):
        return None
    tagged = _whole(tags.get("capacity", ""))
    floors = max(_whole(tags.get("building:levels") or tags.get("parking:levels", "")) or 1, 1)
    estimate = max(round(area_m2 * floors / M2_PER_SPACE), 1) if area_m2 else None
    known = tagged is not None and tagged >= 0
    return {
        "capacity": tagged if known else estimate,
        "basis": "tagged" if known else "estimated from the area" if estimate else "unknown",
        "tag": "parking=" + tags.get("parking", "yes"),
    }
