"""What a road's class means."""

from __future__ import annotations

# Planning figures for town driving, in km/h. A class is matched by the first of these words that it contains.
CLASS_SPEEDS_KMH = {
    "link": 40,
    "ramp": 40,
    "motorway": 90,
    "freeway": 90,
    "interstate": 90,
    "expressway": 70,
    "trunk": 70,
    "primary": 50,
    "principal": 50,
    "secondary": 45,
    "arterial": 45,
    "tertiary": 40,
    "collector": 40,
    "living": 10,
    "residential": 30,
    "local": 30,
    "unclassified": 30,
    "connector": 30,
    "service": 15,
    "track": 15,
    "road": 30,
    "street": 30,
}
_CAPACITIES = ((90, 2000, 3), (70, 1800, 2), (50, 900, 2), (45, 800, 2), (40, 700, 1), (0, 500, 1))
_NOT_FOR_DRIVING = (
    "footway",
    "footpath",
    "pedestrian",
    "steps",
    "cycleway",
    "bridleway",
    "corridor",
    "platform",
    "path",
)
_NOT_FOR_WALKING = ("motorway", "freeway", "interstate")
_NO_KERB = (*_NOT_FOR_WALKING, "expressway", "trunk", "link", "ramp", "connector", "service", "track")
_NOT_BUILT = ("proposed", "construction", "abandoned", "planned")


def class_speed(road_class: str) -> float | None:
    name = road_class.lower()
    return next((float(speed) for word, speed in CLASS_SPEEDS_KMH.items() if word in name), None)


def has_kerb(road_class: str) -> bool:
    return not any(word in road_class.lower() for word in _NO_KERB)


def is_open_to(road_class: str, driving: bool) -> bool:
    """Whether a class can be used. Of several joined by semicolons, one is enough."""
    barred = _NOT_BUILT + (_NOT_FOR_DRIVING if driving else _NOT_FOR_WALKING)
    return any(not any(word in part for word in barred) for part in road_class.lower().split(";"))


def is_motorway(road_class: str) -> bool:
    return any(word in road_class.lower() for word in _NOT_FOR_WALKING)


def is_main(road_class: str) -> bool:
    return (class_speed(road_class) or 0) >= 50


def class_capacity(road_class: str) -> tuple[float, float]:
    """Vehicles an hour in one lane, and the usual lanes each way: planning figures that follow the class's speed."""
    speed = class_speed(road_class) or 40
    return next((per_lane, lanes) for least, per_lane, lanes in _CAPACITIES if speed >= least)
