"""The station layer: existing stations, candidates and plans."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine import InputError, Stations
from ...engine.arrays import Bools, Floats, Ints
from ...engine.ids import id_text
from ..framework import parameters as p
from ..framework.reading.table import Table
from ..framework.run import Run
from ..framework.writing.fields import Column, columns
from ..framework.writing.outputs import Outputs
from ..framework.writing.passthrough import with_user_columns
from ..outputs.station_ids import distinct_ids, filled_column
from .demand import read_ids
from .measured import added_columns, with_travel_measure
from .standing import leave_out_unusable, says_new, warn_of_missing_ports

if TYPE_CHECKING:
    from ...engine.siting.hourly.optimize import HourlyPlan
    from ...engine.siting.plan import AnyPlan
    from ...engine.sizing.stations import SizedStations

_ROLES = ("", "candidate", "required", "forbidden", "competitor")
# The field, the attribute of Stations, the parameter that chooses another field, and what it holds.
_OVERRIDES = (
    ("site_cost", "station_cost", "STATION_COST_FIELD", "cost of the site"),
    ("slow_cost", "slow_port_cost", "SLOW_PORT_COST_FIELD", "cost of a slow port"),
    ("fast_cost", "fast_port_cost", "FAST_PORT_COST_FIELD", "cost of a fast port"),
    ("max_ports", "max_ports", "MAX_PORTS_FIELD", "most ports"),
)


@dataclass(frozen=True, eq=False)
class StationLayer:
    table: Table
    stations: Stations

    @property
    def everything(self) -> tuple[Table, Ints]:
        return self.table, np.arange(len(self.stations))


def declare_overrides(parent: str) -> Iterator[Any]:
    for name, _, parameter, meaning in _OVERRIDES:
        text = f"Overrides the general {meaning} where it has a value. By default the field {name}, if there is one."
        yield p.field(
            parameter,
            f"Field with each site's {meaning}".replace("site's cost of the site", "site's cost"),
            text,
            parent,
        )


def _ports(table: Table, name: str) -> Floats:
    field = table.find(name)
    ports = table.numbers(field, most=1e6)
    table.refuse(field, ports % 1 > 0, "is not a whole number", "Count ports that can charge at the same time")
    return ports


def _is_new(table: Table, has_ports: Bools) -> Bools:
    """By the status field; where that is empty, a station with ports exists and one without is new."""
    return says_new(table) | ((np.array(table.texts(table.find("status"))) == "") & ~has_ports)


def _roles(run: Run, table: Table, parameter: str) -> Any:
    name = run.field(table, parameter, "role")
    roles = np.array(table.texts(name), dtype=object)
    unknown = ~np.isin(roles, _ROLES)
    if run.given(parameter):
        table.refuse(
            name, unknown, "holds an unknown role", "Write required, forbidden or candidate, or leave it empty"
        )
    elif unknown.any():
        run.progress.warn(
            table.describe(name, unknown, "is not required, forbidden or competitor") + " It is ignored there."
        )
    return roles


def read_stations(run: Run, name: str, new: bool | None = None) -> StationLayer:
    """`new` says what the layer's stations are; None leaves that to their own fields."""
    table = run.table(name)
    # Parameters that choose a field belong to the candidates, or to the only station layer.
    own = "" if new is not False else "_"
    table.require_rows()
    if new is None:
        leave_out_unusable(table, may_be_new=True)
        if not len(table):
            raise InputError(
                f'{table.title}: every station is private, unbuilt or dead. To count one, set its status to "new".'
            )
    forbidden = _roles(run, table, own + "ROLE_FIELD") == "forbidden"
    if new and forbidden.any():
        if forbidden.all():
            raise InputError(f"{table.title}: every candidate is forbidden. Allow some of them.")
        run.progress.info(f"{table.title}: {forbidden.sum():,} forbidden sites are left out.")
        table.keep(~forbidden)
    xy, roles = table.points(), _roles(run, table, own + "ROLE_FIELD")
    slow, fast = _ports(table, "slow_ports"), _ports(table, "fast_ports")
    overrides = {
        attribute: table.numbers(run.field(table, own + parameter, field))
        for field, attribute, parameter, _ in _OVERRIDES
    }
    size_field: str | None = run.text("ATTRACTION_FIELD")
    size_field = size_field and (table.find(size_field) if own else table.require(size_field, "ATTRACTION_FIELD"))
    attraction = table.numbers(size_field, needed=True, least=1e-9) if size_field else np.ones(len(xy))
    if run.given("ATTRACTION_FIELD") and not size_field:
        run.progress.warn(f'{table.title} has no field "{run.text("ATTRACTION_FIELD")}", so each station has size 1.')
    stations = Stations(
        xy,
        new=_is_new(table, ~(np.isnan(slow) & np.isnan(fast))) if new is None else np.full(len(xy), new),
        slow_ports=slow,
        fast_ports=fast,
        cap_kwh=table.numbers(table.find("cap_kwh")),
        max_kw=table.numbers(table.find("max_kw")),
        cable_m=table.numbers(table.find("cable_m")),
        bus=[value if value != "" else None for value in table.values(table.find("bus"))],
        attraction=attraction,
        required=roles == "required",
        competitor=(roles == "competitor") | (name == "COMPETITORS"),
        ids=read_ids(
            run,
            table,
            own + "SITE_ID_FIELD" if not table.find(run.text("SITE_ID_FIELD")) else "SITE_ID_FIELD",
            f"{name.lower()} ",
        ),
        **overrides,
    )
    warn_of_missing_ports(table, ~stations.new & (np.nan_to_num(slow) + np.nan_to_num(fast) == 0))
    return StationLayer(table, stations)


def read_candidates(run: Run) -> StationLayer | None:
    return read_stations(run, "CANDIDATES", new=True) if run.given("CANDIDATES") else None


def read_standing(run: Run, *names: str) -> tuple[list[StationLayer], Stations | None]:
    """The layers of stations that already stand, and all their stations together. An empty layer means none."""
    tables = {name: table for name in names if (table := run.table_with_rows(name))}
    for table in tables.values():
        leave_out_unusable(table, may_be_new=False)
    layers = [read_stations(run, name, new=False) for name, table in tables.items() if len(table)]
    joined = None
    for layer in layers:
        joined = layer.stations if joined is None else joined.join(layer.stations)
    return layers, joined


def sized_columns(sized: SizedStations, **more: Any) -> list[Column]:
    stations = sized.stations
    own_prices = {field: getattr(stations, attribute) for field, attribute, _, _ in _OVERRIDES}
    own_prices["cable_m"] = stations.cable_m
    robust = {} if sized.protection is None else {"protection": sized.protection, "worst_wait": sized.worst_wait_min}
    return columns(
        status=np.where(stations.new, "new", "existing"),
        **more,
        slow_ports=stations.slow_ports,
        fast_ports=stations.fast_ports,
        kwh_day=sized.kwh_day,
        cost=sized.station_costs,
        wait_min=sized.wait_min,
        util=sized.util,
        peak_kw=sized.peak_kw,
        flag=sized.flag,
        drawn_kwh=sized.drawn_kwh,
        unmet_kwh=sized.unmet_kwh,
        cap_kwh=stations.cap_kwh,
        need_slow=sized.needed_slow,
        need_fast=sized.needed_fast,
        **{field: values for field, values in own_prices.items() if not np.isnan(values).all()},
        **({"bus": stations.bus} if any(bus is not None for bus in stations.bus) else {}),
        **robust,
    ) + added_columns(stations, sized.added_ports)


def plan_columns(
    plan: AnyPlan, standing: list[StationLayer], candidates: StationLayer | None, last: dict[str, Any] | None = None
) -> list[Column]:
    rank = np.where(plan.stations.new, plan.rank, np.nan)
    return labelled(plan, standing, candidates, sized_columns(plan.sized, rank=rank) + columns(**last or {}))


def labelled(
    plan: AnyPlan | HourlyPlan, standing: list[StationLayer], candidates: StationLayer | None, ours: list[Column]
) -> list[Column]:
    """All the fields of a plan. Every station gets an id, and competitors are marked, so that later steps agree."""
    from ...engine.assess.summaries import sites_phrase

    stations, parts = plan.stations, [layer.everything for layer in standing]
    new = (None if candidates is None else candidates.table, plan.candidate[stations.new])
    sites = sites_phrase(plan, getattr(plan, "sites_weighed", 0))
    proof = columns(
        gap=np.where(stations.new, plan.gap, np.nan),
        added_gap=np.where(stations.new, plan.added_gap, np.nan),
        gap_over=[sites if is_new else None for is_new in stations.new],
    )
    made = with_user_columns([*parts, new], ours + proof)
    given = [f"new {rank}" if one is None else str(one) for one, rank in zip(stations.ids, plan.rank.tolist())]
    ids = distinct_ids(given)
    made = filled_column(made, "id", ids, 0)
    made = filled_column(made, "id", [None if one == old else one for one, old in zip(ids, given)], 0, True)
    if stations.competitor.any():
        made = filled_column(
            made, "role", ["competitor" if one else None for one in stations.competitor], len(made), True
        )
    return made


def labels_of(names: list[Any], ids: list[Any]) -> list[str]:
    """What to call each row in a report."""
    return [id_text(name if name not in (None, "") else one) for name, one in zip(names, ids)]


def ids_in(made: list[Column]) -> list[Any]:
    return next(column.values for column in made if column.name.lower() == "id")


def write_stations(outputs: Outputs, stations: Stations, made: list[Column]) -> None:
    outputs.layer("OUTPUT", stations.xy, with_travel_measure(outputs.run, made), "stations")
