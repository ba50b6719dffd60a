"""OpenStreetMap's chargers: stations, and the charge points that belong to them."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, norm
from ..progress import Progress
from .availability import NOT_FOR_CARS, NOT_IN_SERVICE, NOT_PUBLIC, meaning_of, reason_for
from .devices import Device, Ports, RowError, count_in, number_in, power_in, strongest
from .osm_tags import CLOSED, M_PER_DEGREE, Tags
from .plugs import ports_of
from .sheets import key_of

NO_CHARGER = "not a charging station"
_GONE = ("disused", "abandoned", "demolished", "removed", "razed", "was")
_STAGES = (*_GONE, "construction", "proposed", "planned")
_FEATURES = {"amenity": "charging_station", "man_made": "charge_point"}
_FAST_SOCKETS = re.compile("combo|chademo|supercharger|gb_dc|ccs")
_CAR_SOCKETS = re.compile("type[12]|chademo|tesla|nacs|gb_|ccs")
_SMALL_SOCKETS = re.compile("usb|bosch|shimano|xlr")
_ALLOWED = ("yes", "designated")
# A charge point outside every station's outline belongs to a station that is this near.
_NEAR_M = 50


@dataclass(frozen=True, eq=False)
class Charger:
    """`vertices` are in degrees: a node's one, an area's outline, or those of a site relation's members."""

    id: str
    tags: Tags
    xy: tuple[float, float]
    vertices: Floats


def _stage(tags: Tags) -> str | None:
    """The stage of its life that a charger is in: "" while it works, and None for another kind of object."""
    if any(tags.get(key) == value for key, value in _FEATURES.items()):
        return next((stage for stage in _STAGES if tags.get(stage) == "yes"), "")
    for stage in _STAGES:
        if any(value in (tags.get(f"{stage}:{key}"), tags.get(stage)) for key, value in _FEATURES.items()):
            return stage
    return None


def is_charger(tags: Tags) -> bool:
    return _stage(tags) is not None


def _sockets(tags: Tags) -> list[str]:
    return [key for key, value in tags.items() if re.fullmatch(r"socket:[^:]+", key) and value not in ("no", "0")]


def _is_for_cars(tags: Tags) -> bool:
    said, sockets = tags.get("motorcar") or tags.get("car"), _sockets(tags)
    if said:
        return said != "no"
    if tags.get("motor_vehicle") == "no" or sockets == ["socket:mcs"]:
        return False
    if sockets and all(map(_SMALL_SOCKETS.search, sockets)):
        return False
    # Lorries and buses take the plugs of cars, so their sockets prove nothing.
    if any(tags.get(key) in _ALLOWED for key in ("hgv", "truck", "bus", "boat")):
        return False
    for_light = any(tags.get(key) in _ALLOWED for key in ("bicycle", "scooter", "motorcycle"))
    return not for_light or any(map(_CAR_SOCKETS.search, sockets))


def fault_of(tags: Tags) -> str:
    """Why an object is no public charger for cars that is in service, or ""."""
    stage = _stage(tags)
    if stage is None:
        return NO_CHARGER
    if stage or tags.get("opening_hours") in ("closed", "off"):
        return f"{NOT_IN_SERVICE} ({stage or 'closed'})"
    if not _is_for_cars(tags):
        return NOT_FOR_CARS
    # On a charger, motorcar=yes names the vehicle, and does not lift a limit on access as it does on a road.
    for key in ("access", "motorcar"):
        if tags.get(key) and set(tags[key].replace(" ", "").split(";")) <= set(CLOSED):
            return f"{NOT_PUBLIC} ({key}={tags[key]})"
    status = tags.get("operational_status") or tags.get("status", "")
    return reason_for(meaning_of(status), status)


def _is_fast(socket: str, tags: Tags) -> bool:
    """For a socket of unknown power. NACS serves both kinds of current, and is fast unless the tags show otherwise."""
    if socket != "socket:nacs":
        return bool(_FAST_SOCKETS.search(socket))
    words = " ".join(tags.get(key, "") for key in ("name", "brand", "network")).lower()
    return "destination" not in words and tags.get("frequency", "0") == "0"


def _capacity(tags: Tags) -> int | None:
    with suppress(RowError):
        return count_in(tags.get("capacity:motorcar") or tags.get("capacity:car") or tags.get("capacity", ""))
    return None


def _ports(tags: Tags, notes: list[str]) -> list[Ports]:
    plugs, shared = [], tags.get("charging_station:output", "")
    for key in _sockets(tags):
        kw, count = power_in(tags.get(f"{key}:output", shared), notes), number_in(tags[key])
        if key != "socket:mcs":
            count = min(count, 1000) if math.isfinite(count) and count >= 1 else 1
            plugs.append((key_of(key), Ports(int(count), kw, None if kw else _is_fast(key, tags))))
    if shared and not plugs:
        plugs = [("", Ports(_capacity(tags) or 1, power_in(shared, notes)))]
    return ports_of(plugs, _capacity(tags), notes)


def _distance_m(station: Charger, xy: tuple[float, float]) -> float:
    """To the nearest of a station's vertices; 0 within its outline."""
    offsets = (station.vertices - xy) * M_PER_DEGREE * [math.cos(math.radians(xy[1])), 1]
    if len(offsets) > 3 and (offsets[0] == offsets[-1]).all():
        (x0, y0), (x1, y1) = offsets[:-1].T, offsets[1:].T
        if np.count_nonzero(((y0 > 0) != (y1 > 0)) & ((x0 * y1 > x1 * y0) == (y1 > y0))) % 2:
            return 0
    return float(norm(offsets).min())


def _is_station(charger: Charger) -> bool:
    return "charging_station" in charger.tags.values()


def _may_hold(station: Charger, part: Charger) -> bool:
    def is_node(charger: Charger) -> bool:
        return len(charger.vertices) == 1 and charger.tags.get("type") != "site"

    if len({one.tags["operator"].lower() for one in (station, part) if "operator" in one.tags}) > 1:
        return False
    if _is_station(part):
        return is_node(part) and not is_node(station)
    is_for_bicycles = station.tags.get("bicycle") in _ALLOWED and not _is_for_cars(station.tags)
    return not (is_for_bicycles and any(map(_CAR_SOCKETS.search, _sockets(part.tags))))


def _owners(chargers: Sequence[Charger], progress: Progress) -> dict[int, list[int]]:
    """For each station, its parts: charge points on or near it, and nodes within it that are tagged as stations too."""

    def cell_of(xy: Sequence[float]) -> tuple[int, int]:
        return math.floor(xy[0] * 200), math.floor(xy[1] * 200)

    cells, parts = defaultdict(set), defaultdict(list)
    placed = [(k, one) for k, one in enumerate(chargers) if np.abs(one.xy).max() <= 360]
    for k, one in placed:
        for vertex in one.vertices.tolist() if _is_station(one) else ():
            cells[cell_of(vertex)].add(k)
    # Stations come first, so that one which is itself a part takes no charge points.
    for k, one in sorted(placed, key=lambda pair: not _is_station(pair[1])):
        progress.check()
        column, row = cell_of(one.xy)
        near = {other for x in (-1, 0, 1) for y in (-1, 0, 1) for other in cells.get((column + x, row + y), ())}
        near = {other for other in near if other != k and _may_hold(chargers[other], one)}
        metres, owner = min(((_distance_m(chargers[other], one.xy), other) for other in near), default=(math.inf, k))
        if metres <= (0.1 if _is_station(one) else _NEAR_M):
            parts[owner].append(k)
            cells[column, row].discard(k)
    return parts


def _gather(station: Device, tags: Tags, parts: list[tuple[Device, Tags]]) -> None:
    """A station's own sockets are its totals. Those of its charge points count where they tell more."""
    used = [(part, own) for part, own in parts if not part.rejected]
    if not used and not station.port_count:
        station.rejected = station.rejected or parts[0][0].rejected
    if station.rejected:
        for part, _ in used:
            part.rejected = station.rejected
        return
    shared = {key: value for key, value in tags.items() if key.endswith(":output")}
    notes: list[str] = []
    ports = [one for _, own in used for one in _ports(shared | own, notes) or [Ports(1)]]
    has_sockets = any(_sockets(own) for _, own in used)
    is_whole = sum(one.count for one in ports) >= station.port_count
    tells_more = is_whole and any(one.count and one.kw is None for one in station.ports)
    if (has_sockets and (tells_more or not _sockets(tags))) or not station.port_count:
        station.ports = strongest(ports, _capacity(tags), notes) if _capacity(tags) else ports
        station.notes = [note for note in notes if not (_capacity(tags) and note.startswith("give no number"))]
    for part, _ in used:
        part.notes = []
        part.join(station)


def charger_devices(chargers: Sequence[Charger], progress: Progress) -> list[Device]:
    """One device for each object, numbered in order. A station holds the ports of its charge points."""
    devices = []
    for line, one in enumerate(chargers, 1):
        device = Device(line, one.id, one.tags.get("name", ""), *one.xy, station=one.id, rejected=fault_of(one.tags))
        device.ports, device.fields = _ports(one.tags, device.notes), {"operator": one.tags.get("operator", "")}
        if not (device.rejected or len(one.vertices)):
            device.rejected = "no coordinates"
        devices.append(device)
    working = [k for k, one in enumerate(chargers) if len(one.vertices) and is_charger(one.tags)]
    # What stood here before says nothing of the charge points that stand here today.
    working = [k for k in working if not (_stage(chargers[k].tags) in _GONE and _is_station(chargers[k]))]
    for owner, parts in _owners([chargers[k] for k in working], progress).items():
        at = working[owner]
        _gather(devices[at], chargers[at].tags, [(devices[working[k]], chargers[working[k]].tags) for k in parts])
    return devices
