"""Assumptions about reach, the fleet, sessions and ports."""

from __future__ import annotations

from dataclasses import dataclass

from .declared import BOULDER, OURS, WANG, YI, declare

# A car holds a port this much longer than it charges.
CONNECTING_H = 0.1
# Share of sessions that start in each hour of local time, from the same Boulder sessions.
BOULDER_PROFILE = (
    0.0015, 0.0019, 0.0008, 0.0002, 0.0005, 0.0119, 0.0276, 0.0422, 0.0801, 0.0696, 0.0726, 0.0823,
    0.0893, 0.0873, 0.0668, 0.0663, 0.0691, 0.0836, 0.0706, 0.0443, 0.0189, 0.0069, 0.0035, 0.0025,
)  # fmt: skip


@dataclass(frozen=True)
class Charging:
    # fmt: off
    radius_m: float = declare(
        "RADIUS", "Service radius", "m", 1000.0,
        "How far drivers go for a charger. 0 means no limit.", WANG)
    radius_min: float = declare(
        "RADIUS_MINUTES", "Service time", "minutes", 10.0,
        "Takes the place of the radius when travel is measured in time. 0 means no limit.", OURS)
    decay: float = declare(
        "DECAY", "Distance decay", "exponent", 2.0,
        "How quickly use falls with distance: demand counts by (1 - distance / radius) to this power. "
        "0 counts all demand within the radius in full.", WANG, most=20)
    km_per_day: float = declare(
        "KM_PER_DAY", "Distance driven by an EV", "km a day", 40.0,
        "Mean daily distance of one vehicle.", OURS, least=0.01, most=5000)
    kwh_per_km: float = declare(
        "KWH_PER_KM", "Energy use of an EV", "kWh per km", 0.186,
        "Energy that one vehicle uses.", f"{YI}: 0.3 kWh a mile", least=0.001, most=50)
    public_share: float = declare(
        "PUBLIC_SHARE", "Share charged in public", "0 to 1", 0.2,
        "Share of the fleet's energy that comes from public chargers.",
        "US Department of Energy, as commonly quoted: 80% of charging is at home", least=0.001, most=1)
    public_share_street: float = declare(
        "PUBLIC_SHARE_STREET", "Share charged in public, homes without parking", "0 to 1", 0.75,
        "Used where the share of homes without off-street parking is known.", OURS, most=1)
    public_share_driveway: float = declare(
        "PUBLIC_SHARE_DRIVEWAY", "Share charged in public, homes with parking", "0 to 1", 0.1,
        "Used where the share of homes without off-street parking is known.", OURS, most=1)
    evs_per_resident: float = declare(
        "EVS_PER_RESIDENT", "EVs per resident", "vehicles", 0.05,
        "Sets the fleet when neither a number of EVs nor observed use is given.", OURS, least=0.0001, most=100)
    fast_share: float = declare(
        "FAST_SHARE", "Share of energy charged fast", "0 to 1", 0.33,
        "Splits demand that has no kind. Any share above 0 gives each station a fast port; "
        "0 plans slow ports only.", f"{YI}: 14% of requests, at the energy per session used here", most=1)
    slow_kw: float = declare(
        "SLOW_KW", "Power of a slow port", "kW", 7.2, "Rated power of one slow port.", WANG, least=0.1)
    fast_kw: float = declare(
        "FAST_KW", "Power of a fast port", "kW", 50.0, "Rated power of one fast port.", YI, least=0.1)
    slow_session_kwh: float = declare(
        "SLOW_SESSION_KWH", "Energy of a slow session", "kWh", 8.52,
        "Turns energy into sessions where demand has none.", BOULDER, least=0.01)
    fast_session_kwh: float = declare(
        "FAST_SESSION_KWH", "Energy of a fast session", "kWh", 25.0,
        "Turns energy into sessions where demand has none.", OURS, least=0.01)
    slow_stay_h: float = declare(
        "SLOW_STAY", "Stay at a slow port", "hours", 3.96,
        "Mean time that a car holds a slow port, charging or not.", BOULDER, least=0.01, most=1000)
    fast_stay_h: float = declare(
        "FAST_STAY", "Stay at a fast port", "hours", 0.6,
        "Mean time that a car holds a fast port.", "25 kWh at 50 kW, and six minutes to connect",
        least=0.01, most=1000)
    profile: tuple[float, ...] = declare(
        "PROFILE", "Arrivals by hour", "24 weights from midnight", BOULDER_PROFILE,
        "Spreads demand that has no hour over the day.", BOULDER)
    max_wait_min: float = declare(
        "MAX_WAIT", "Longest mean wait", "minutes", 10.0,
        "The target for the mean wait in the busiest hour, at slow and at fast ports.", OURS, least=0.001)
    port_hours: float = declare(
        "PORT_HOURS", "Hours a port delivers", "hours a day", 24.0,
        "For sizing by energy: a port's capacity is its power times these hours.", WANG, least=0.1, most=24)
    min_ports: int = declare(
        "MIN_PORTS", "Fewest ports at a new station", "ports", 2,
        "Slow and fast ports together.", OURS, least=1, most=200)
    max_ports: int = declare(
        "MAX_PORTS", "Most ports at a station", "ports", 20,
        "Slow and fast ports together. 0 means no limit.", OURS, most=1_000_000)
    max_kw: float = declare(
        "MAX_KW", "Most power at a station", "kW", 0.0,
        "The rated power of all its ports together. 0 means no limit.", OURS)
    walk_m: float = declare(
        "WALK_DISTANCE", "A short walk", "m", 400.0,
        "Residents within this of a charger count as near one.", "Five minutes at 4.8 km/h", least=1)
    patience_min: float = declare(
        "PATIENCE", "Longest that a driver waits", "minutes", 30.0,
        "In the replay, a driver who would wait longer leaves.", OURS)
    overlap_m: float = declare(
        "OVERLAP", "Stations that stand in for each other", "m", 1000.0,
        "An existing station with none of the plan's within this could be moved.", YI)
    # fmt: on
