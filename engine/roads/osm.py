"""Who may use a way of OpenStreetMap, and in which direction, by its tags."""

from __future__ import annotations

import re
from collections.abc import Mapping

_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_BY_CAR = ("motorcar", "motor_vehicle", "vehicle")
ACCESS_KEYS = (*_BY_CAR, "foot", "access", "motorroad", "service")
# A line that has one of these and no highway is something else.
OTHER_KEYS = (
    *("railway", "waterway", "aerialway", "aeroway", "barrier", "man_made", "power", "natural"),
    *("boundary", "route", "building", "landuse", "leisure"),
)
_CLOSED = (
    *("no", "private", "permit", "employees", "residents", "staff", "delivery", "agricultural", "forestry"),
    *("emergency", "military", "psv", "bus"),
)
_GRANTED = ("yes", "designated", "permissive", "official")


def tags_in(text: str) -> dict[str, str]:
    """From the form in which GDAL writes other_tags."""
    return dict(_PAIR.findall(text))


def may_use(tags: Mapping[str, str], driving: bool) -> bool | None:
    """By the most specific tag; None leaves it to the class. A general access=yes does not open a footway to cars.

    Import OpenStreetMap writes access=foot and access=car for a way that is open to only one of them.
    """
    own = next(filter(None, map(tags.get, _BY_CAR if driving else ("foot",))), "")
    if own in _GRANTED:
        return True
    if all(value.strip() in _CLOSED for value in (own or tags.get("access", "")).split(";")):
        return False
    if driving:
        is_barred = tags.get("access") == "foot" or tags.get("service") == "emergency_access"
    else:
        is_barred = tags.get("access") == "car" or tags.get("motorroad") == "yes"
    return False if is_barred and not own else None


def is_implied_one_way(highway: str, junction: str) -> bool:
    return highway == "motorway" or junction in ("roundabout", "circular")
