"""The fields that the algorithms write: their types and readable names."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsField
from qgis.PyQt.QtCore import QVariant

from ....engine.sizing.costs import DRIVER_ITEMS, OPERATOR_ITEMS
from ..translation import tr

TEXT, WHOLE, NUMBER = QVariant.String, QVariant.Int, QVariant.Double

FIELDS = {
    "id": (TEXT, "Id"),
    "name": (TEXT, "Name"),
    "status": (TEXT, "Status"),
    "role": (TEXT, "Role"),
    "rank": (WHOLE, "Build order"),
    "slow_ports": (WHOLE, "Slow ports"),
    "fast_ports": (WHOLE, "Fast ports"),
    "add_slow": (WHOLE, "Slow ports added at an existing station"),
    "add_year": (WHOLE, "First year in which an existing station gains ports"),
    "add_fast": (WHOLE, "Fast ports added at an existing station"),
    "kwh_day": (NUMBER, "Energy (kWh a day)"),
    "home_kwh": (NUMBER, "Charged near home (kWh a day)"),
    "visit_kwh": (NUMBER, "Charged on visits (kWh a day)"),
    "fast_kwh": (NUMBER, "Charged fast (kWh a day)"),
    "near_kwh": (NUMBER, "Served near, at the first try (kWh a day)"),
    "far_kwh": (NUMBER, "Served far, at a second try (kWh a day)"),
    "busy_kwh": (NUMBER, "Not served: all ports busy (kWh a day)"),
    "out_kwh": (NUMBER, "Not served: no port within reach (kWh a day)"),
    "outcome": (TEXT, "Where most of it ends"),
    "gap_of": (TEXT, "What the gap is of"),
    "kwh_km2": (NUMBER, "Demand density (kWh a day per km²)"),
    "cost": (NUMBER, "Cost of what the plan adds"),
    "wait_min": (NUMBER, "Mean wait in the worst hour (minutes)"),
    "util": (NUMBER, "Share of port time in use"),
    "peak_kw": (NUMBER, "Peak power (kW)"),
    "flag": (TEXT, "Why the target is missed"),
    "drawn_kwh": (NUMBER, "Demand drawn (kWh a day)"),
    "unmet_kwh": (NUMBER, "Demand beyond the ports (kWh a day)"),
    "cap_kwh": (NUMBER, "Most that the ports serve (kWh a day)"),
    "won_kwh": (NUMBER, "Market share won (kWh a day)"),
    "need_slow": (WHOLE, "Slow ports needed"),
    "need_fast": (WHOLE, "Fast ports needed"),
    "site_cost": (NUMBER, "Cost of this site"),
    "slow_cost": (NUMBER, "Cost of a slow port here"),
    "fast_cost": (NUMBER, "Cost of a fast port here"),
    "max_ports": (WHOLE, "Most ports here"),
    "area_km2": (NUMBER, "Area (km²)"),
    "demand_id": (TEXT, "Demand id"),
    "station_id": (TEXT, "Station id"),
    "distance": (NUMBER, "Distance or time to the station"),
    "reason": (TEXT, "Reason"),
    "radius": (NUMBER, "Radius needed to reach a candidate"),
    "population": (WHOLE, "Residents"),
    "evs": (WHOLE, "Electric vehicles"),
    "no_parking": (NUMBER, "Share of homes without off-street parking"),
    "activity": (TEXT, "Activity"),
    "land_use": (TEXT, "Land use"),
    "class": (TEXT, "Road class"),
    "oneway": (TEXT, "One way"),
    "speed_kmh": (NUMBER, "Speed (km/h)"),
    "use_kwh": (NUMBER, "Observed use (kWh)"),
    "use_day": (NUMBER, "Observed use (kWh a day), from a log of sessions"),
    "price": (NUMBER, "Price of a kWh"),
    "capacity": (WHOLE, "Parking spaces"),
    "basis": (TEXT, "Where the capacity comes from"),
    "lanes": (WHOLE, "Lanes, both ways together"),
    "bridge": (TEXT, "Bridge"),
    "tunnel": (TEXT, "Tunnel"),
    "layer": (WHOLE, "Level above the ground"),
    "access": (TEXT, "Open to (yes, car, foot or no)"),
    "category": (TEXT, "Category"),
    "tag": (TEXT, "OpenStreetMap tag"),
    "power_kw": (NUMBER, "Rated power of all ports (kW)"),
    "kw_assumed": (WHOLE, "Ports whose power is assumed"),
    "rows": (WHOLE, "Rows merged into this site"),
    "all_ids": (TEXT, "Ids of those rows"),
    "line": (WHOLE, "Line or record in the file"),
    "x": (NUMBER, "Longitude or x, as given"),
    "y": (NUMBER, "Latitude or y, as given"),
    "bus": (TEXT, "Grid node"),
    "cable_m": (NUMBER, "Length of cable (m)"),
    "protection": (NUMBER, "Cost of guarding against the worst case"),
    "worst_wait": (NUMBER, "Mean wait in the worst case (minutes)"),
    "weight": (NUMBER, "Weight"),
    "max_trip": (NUMBER, "Longest trip"),
    "y_total": (NUMBER, "Weighted cost a year"),
    **{name: (NUMBER, f"{label}, a year") for name, label in (OPERATOR_ITEMS | DRIVER_ITEMS).items()},
    "count": (WHOLE, "New stations"),
    "verdict": (TEXT, "Verdict"),
    "remedy": (TEXT, "What would make it feasible"),
    "iteration": (WHOLE, "Round"),
    "level": (TEXT, "Station, zone or node"),
    "ev_share": (NUMBER, "Share of vehicles that are electric"),
    "ev_kw": (NUMBER, "Charging load (kW)"),
    "base_kw": (NUMBER, "Base load (kW)"),
    "total_kw": (NUMBER, "Charging and base load (kW)"),
    "peak_hour": (WHOLE, "Hour of the peak"),
    "min_pu": (NUMBER, "Lowest voltage (per unit)"),
    "loss_kw": (NUMBER, "Loss in the worst hour (kW)"),
    "loss_kwh": (NUMBER, "Loss (kWh a day)"),
    "kva": (NUMBER, "Peak flow (kVA)"),
    "loading": (NUMBER, "Peak flow over the rating"),
    "violation": (TEXT, "Limit broken"),
    "violations": (WHOLE, "Buses and lines that break a limit"),
    "sessions": (NUMBER, "Sessions a day"),
    "kind": (TEXT, "Slow or fast"),
    "stay_h": (NUMBER, "Stay (hours)"),
    "kwh_low": (NUMBER, "Energy on a low day (kWh)"),
    "kwh_high": (NUMBER, "Energy on a high day (kWh)"),
    "zone": (TEXT, "Zone"),
    "vehicle": (TEXT, "Type of vehicle"),
    "veh_day": (NUMBER, "Vehicles a day, both ways"),
    "forward": (NUMBER, "Vehicles a day along the line"),
    "peak_load": (NUMBER, "Flow over capacity at the peak"),
    "free_kmh": (NUMBER, "Free speed (km/h)"),
    "peak_kmh": (NUMBER, "Speed at the peak (km/h)"),
    "drivers": (WHOLE, "Drivers"),
    "driver": (TEXT, "Driver"),
    "age": (WHOLE, "Age"),
    "income": (WHOLE, "Income class, 1 to 5"),
    "hh_size": (WHOLE, "Size of the household"),
    "cars": (WHOLE, "Cars of the household"),
    "seed_id": (TEXT, "Household in the sample"),
    "household": (WHOLE, "Household"),
    "control": (TEXT, "Control"),
    "geography": (TEXT, "Geography"),
    "target": (NUMBER, "Wanted"),
    "balanced": (NUMBER, "From the weights"),
    "drawn": (NUMBER, "From whole households"),
    "person": (WHOLE, "Person"),
    "trip": (WHOLE, "Trip of the day"),
    "depart_h": (NUMBER, "Departure (hour)"),
    "arrive_h": (NUMBER, "Arrival (hour)"),
    "km": (NUMBER, "Distance (km)"),
    "purpose": (TEXT, "Purpose"),
    "share": (NUMBER, "Share"),
    "charge": (NUMBER, "Charge on arrival (0 to 1)"),
    "added_gap": (NUMBER, "Gap in what the plan adds to the existing stations (0 to 1)"),
    "gap_over": (TEXT, "Sites over which the gap holds"),
    "measured": (TEXT, "How travel was measured"),
    "gap": (NUMBER, "Gap of the plan, as optimised (0 to 1)"),
    "group": (TEXT, "Group"),
    "replay_kwh": (NUMBER, "Delivered in the replay (kWh a day)"),
    "replay_min": (NUMBER, "Mean wait in the replay (minutes)"),
    "revenue": (NUMBER, "Revenue a year"),
    "y_power": (NUMBER, "Energy bought, a year"),
    "y_demand": (NUMBER, "Demand charge, a year"),
    "break_even": (NUMBER, "Use that breaks even (kWh a day)"),
    "payback": (NUMBER, "Payback (years)"),
    "npv": (NUMBER, "Net present value"),
    "demand_kwh": (NUMBER, "Demand (kWh a day)"),
    "kwh_before": (NUMBER, "Served today (kWh a day)"),
    "kwh_after": (NUMBER, "Served with the plan (kWh a day)"),
    "residents": (NUMBER, "Residents"),
    "pop_before": (NUMBER, "Residents near a charger today"),
    "pop_after": (NUMBER, "Residents near a charger with the plan"),
    "srv_before": (NUMBER, "Share of demand served today"),
    "srv_after": (NUMBER, "Share of demand served with the plan"),
    "acc_before": (NUMBER, "Share of residents near a charger today"),
    "acc_after": (NUMBER, "Share of residents near a charger with the plan"),
    "new_sites": (WHOLE, "New stations"),
    "layout": (TEXT, "Today or the plan"),
    "slow_busy": (NUMBER, "Slow ports in use"),
    "fast_busy": (NUMBER, "Fast ports in use"),
    "budget": (NUMBER, "Budget"),
    "objective": (TEXT, "Objective"),
    "district": (TEXT, "District"),
    "added_kwh": (NUMBER, "Served beyond today's (kWh a day)"),
    "new_kwh": (NUMBER, "Served by the new stations (kWh a day)"),
    "year": (WHOLE, "Year"),
    "growth": (NUMBER, "Demand over that of the layer"),
    "unspent": (NUMBER, "Carried to the next year"),
    "type": (TEXT, "Source or load"),
    "p_kw": (NUMBER, "Base load (kW)"),
    "q_kvar": (NUMBER, "Reactive base load (kvar)"),
    "base_kv": (NUMBER, "Rated voltage (kV)"),
    "spare_kw": (NUMBER, "Spare capacity (kW)"),
    "from_bus": (TEXT, "From bus"),
    "to_bus": (TEXT, "To bus"),
    "r_ohm": (NUMBER, "Resistance (ohm)"),
    "x_ohm": (NUMBER, "Reactance (ohm)"),
    "source": (TEXT, "Source"),
    "hour": (NUMBER, "Hour of the day"),
    "observed": (NUMBER, "Observed use (kWh a day)"),
    "modelled": (NUMBER, "Modelled use (kWh a day)"),
    "residual": (NUMBER, "Observed less modelled (kWh a day)"),
}
_CONVERT: dict[QVariant.Type, Callable[..., object]] = {TEXT: str, WHOLE: round, NUMBER: float}


@dataclass(frozen=True, eq=False)
class Column:
    field: QgsField
    values: list[object]

    @property
    def name(self) -> str:
        return self.field.name()


def new_field(name: str, kind: QVariant.Type, alias: str = "") -> QgsField:
    field = QgsField(name, kind)
    field.setAlias(tr(alias))
    return field


def columns(**named: Iterable[object]) -> list[Column]:
    """Columns of plain Python values, with None for NaN. QGIS would drop a feature that held a numpy number."""
    made = []
    for name, values in named.items():
        kind, alias = FIELDS[name]
        convert = _CONVERT[kind]
        if isinstance(values, np.ndarray) and values.dtype.kind in "fi" and kind != TEXT and np.isfinite(values).all():
            made.append(
                Column(
                    new_field(name, kind, alias),
                    (values.astype(float) if kind == NUMBER else values.round().astype(int)).tolist(),
                )
            )
            continue
        values = values.tolist() if isinstance(values, np.ndarray) else values
        clean = [None if value is None or value != value or value == "" else convert(value) for value in values]
        made.append(Column(new_field(name, kind, alias), clean))
    return made
