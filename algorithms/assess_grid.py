"""Assess Grid Impact."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine import Assumptions, InputError
from ..engine.arrays import Floats, given_or
from ..engine.data import NO_STATIONS, lacks_ports
from ..engine.errors import first_few
from ..engine.sizing.costs import rated_kw
from ..engine.sizing.power import connection_kw
from .framework import parameters as p
from .framework.base import Algorithm
from .framework.run import Run
from .framework.writing.fields import columns
from .framework.writing.outputs import Outputs
from .framework.writing.passthrough import with_user_columns
from .inputs.demand import declare_demand, read_demand, read_ids
from .inputs.grid import declare_grid, read_grid
from .inputs.stations import StationLayer, read_stations

if TYPE_CHECKING:
    from ..engine import Grid
    from ..engine.assess.grid_impact import GridImpact


class AssessGrid(Algorithm):
    """Shows what stations draw hour by hour, and whether the grid can carry it.

    With stations alone you get their load. Add substations with a field spare_kw to check their capacity, or buses and
    lines for voltages and losses. Leave the stations out to see the grid as it is.

    List several EV shares to see when the grid runs out. The headline numbers are for the highest.
    """

    ID, TITLE, GROUP = "assessgrid", "Assess Grid Impact", "Assess"
    NUMBERS = (
        ("MIN_VOLTAGE_PU", "Lowest voltage (per unit)"),
        ("LOSS_KW", "Loss in the worst hour (kW)"),
        ("PEAK_KW", "Peak charging load (kW)"),
        ("VIOLATIONS", "Buses and lines that break a limit"),
    )

    def declare(self) -> Iterator[p.Parameter]:
        yield p.layer("STATIONS", "Stations", "A plan, with kwh_day and ports.", [p.POINTS, p.POLYGONS])
        yield from declare_grid()
        text = "The expected load follows the day's arrivals. Full power is the worst case that a connection must bear."
        yield p.choice("LOAD", "Load of a station", text, ["Expected, hour by hour", "All ports at full power"])
        yield p.text(
            "EV_SHARES",
            "EV shares to try (0 to 1)",
            "Such as 0.1 0.2 0.4. Energy grows in step, up to the ports' power.",
        )
        yield from p.advanced(
            p.number(
                "EV_SHARE", "EV share of the plan (0 to 1)", "What the stations' energy stands for.", 0.1, 1e-4, 1
            ),
            p.numbers("BASE_PROFILE", "Base load by hour (24 factors)", "Multiplies p_kw and q_kvar.", [1] * 24),
            p.layer(
                "ZONES", "Zones", "To add the load up by district. A field base_kw is their base load.", [p.POLYGONS]
            ),
            *declare_demand(optional=True),
            *p.assumed(
                "radius_m",
                "decay",
                "fast_share",
                "slow_kw",
                "fast_kw",
                "slow_session_kwh",
                "fast_session_kwh",
                "profile",
            ),
        )
        yield p.sink(
            "OUTPUT", "Grid nodes", "Each bus at the highest share; each station if there are no buses.", p.TABLE
        )
        yield p.sink("OUTPUT_LINES", "Lines", "Each line in service at the highest share.", p.TABLE, False)
        yield p.sink("OUTPUT_LOAD", "Load by hour", "For each share, and each station, zone and node.", p.TABLE, False)
        yield p.sink(
            "OUTPUT_SCENARIOS", "Results by EV share", "Peaks, voltage, losses and violations.", p.TABLE, False
        )
        yield p.report("The results by share, with the day's load.")

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        from ..engine.assess.grid_impact import assess_grid, gathered, scenario_table
        from ..engine.report.grid_page import grid_page, grid_sentence
        from ..engine.space.zones import zone_of

        if not (run.given("STATIONS") or run.given("BUSES")):
            raise InputError("There is nothing to assess. Give STATIONS, BUSES or both.")
        layer, grid, given = (
            read_stations(run, "STATIONS") if run.given("STATIONS") else None,
            read_grid(run),
            run.assumptions(),
        )
        shares = np.unique(run.numbers("EV_SHARES") if run.given("EV_SHARES") else run.number("EV_SHARE"))
        if not ((shares >= 0) & (shares <= 1)).all():
            raise InputError(f'EV_SHARES holds "{run.text("EV_SHARES")}". Give fractions from 0 to 1.')
        stations, profile = NO_STATIONS if layer is None else layer.stations, run.numbers("BASE_PROFILE")
        kw = np.zeros((0, len(shares), 24)) if layer is None else _station_kw(run, layer, shares, given)
        levels, impact = {"station": (stations.ids, kw, np.zeros((len(kw), 24)))}, None
        if grid is not None:
            nodes = gathered(kw, grid.nodes_of(stations), len(grid))
            impact = assess_grid(grid, nodes, profile, given, run.stage("Solving the grid", 0.5, 0.9))
            levels["node"] = np.array(grid.ids, dtype=object), nodes, impact.base_kw
            _write_grid(run, outputs, grid, impact)
        elif layer is not None:
            peaks = columns(ev_kw=kw[:, -1].max(axis=1), peak_hour=kw[:, -1].argmax(axis=1))
            outputs.layer("OUTPUT", stations.xy, with_user_columns([layer.everything], peaks), "existing")
        if zones := run.table_with_rows("ZONES"):
            zone = zone_of(stations.xy, zones.polygons(), run.progress)
            if (zone < 0).any():
                run.progress.warn(f"{(zone < 0).sum():,} stations lie in no zone.")
            base = given_or(zones.numbers(zones.find("base_kw")), 0)[:, None] * np.resize(profile, 24)
            levels["zone"] = (
                np.array(read_ids(run, zones, "ZONE_ID_FIELD"), dtype=object),
                gathered(kw, zone, len(zones)),
                base,
            )
        _write_load(outputs, shares, levels)
        table = scenario_table(shares, kw, impact)
        outputs.layer("OUTPUT_SCENARIOS", None, columns(**table))
        outputs.report(lambda: grid_page(table, kw, grid, impact, run.warnings))
        run.progress.info(grid_sentence(table, grid, impact))
        return {
            "MIN_VOLTAGE_PU": table["min_pu"][-1],
            "LOSS_KW": table["loss_kw"][-1],
            "PEAK_KW": table["peak_kw"][-1],
            "VIOLATIONS": table["violations"][-1],
        }


def _station_kw(run: Run, layer: StationLayer, shares: Floats, given: Assumptions) -> Floats:
    """By station, share and hour."""
    from ..engine.assess.grid_impact import arriving_from_demand, arriving_from_totals, hourly_kw
    from ..engine.space.reach import STRAIGHT_LINE

    table, stations = layer.table, layer.stations
    rated = given_or(table.numbers(table.find("peak_kw")), table.numbers(table.find("power_kw")))
    rated = given_or(rated, np.where(lacks_ports(stations), np.nan, rated_kw(stations.ports, given)))
    if run.given("DEMAND"):
        arriving = arriving_from_demand(
            stations, read_demand(run), STRAIGHT_LINE, given, run.stage("Drawing demand", 0, 0.5)
        )
    else:
        arriving = arriving_from_totals(stations, table.numbers(table.find("kwh_day")), given)
    at_full = np.isnan(arriving[:, 0, 0]) | bool(run.choice("LOAD"))
    if (unknown := at_full & np.isnan(rated)).any():
        rows = first_few(table.row_numbers[unknown])
        raise InputError(
            f"{table.title}: the power of rows {rows} is unknown. Give them ports or peak_kw, or size them."
        )
    if at_full.any() and not run.choice("LOAD"):
        run.progress.warn(f"{at_full.sum():,} stations have no kwh_day, and count at full power all day.")
    run.progress.step(0.5)
    growths = shares / run.number("EV_SHARE")
    cases = [hourly_kw(stations, np.nan_to_num(arriving) * growth, rated, given, run.progress) for growth in growths]
    full_kw = np.minimum(rated, connection_kw(stations))
    return np.where(at_full[:, None, None], full_kw[:, None, None], np.stack(cases, axis=1))


def _write_grid(run: Run, outputs: Outputs, grid: Grid, impact: GridImpact) -> None:
    kw, flow = impact.charging_kw[:, -1], impact.flow
    figures = columns(
        ev_kw=kw.max(axis=1),
        total_kw=(kw + impact.base_kw).max(axis=1),
        **({} if flow is None else {"min_pu": flow.voltage_pu[:, -1].min(axis=1)}),
        violation=[faults[-1] for faults in impact.faults],
    )
    outputs.layer("OUTPUT", grid.xy, with_user_columns([(run.table("BUSES"), np.arange(len(grid)))], figures), "nodes")
    if flow is not None:
        kva, loss, loading = (one[:, -1].max(axis=1) for one in (flow.line_kva, flow.loss_kw, impact.line_loading))
        figures = with_user_columns(
            [(run.table("LINES"), np.arange(len(kva)))], columns(kva=kva, loss_kw=loss, loading=loading)
        )
        outputs.layer("OUTPUT_LINES", None, figures)


def _write_load(outputs: Outputs, shares: Floats, levels: dict[str, tuple[Any, Floats, Floats]]) -> None:
    if outputs.wanted("OUTPUT_LOAD"):
        ids, kw, base = map(np.concatenate, zip(*levels.values()))
        row, case, hour = np.indices(kw.shape).reshape(3, -1)
        level = np.repeat(list(levels), [len(one[0]) for one in levels.values()])[row]
        figures = {"ev_kw": kw.ravel(), "base_kw": base[row, hour], "total_kw": kw.ravel() + base[row, hour]}
        outputs.layer(
            "OUTPUT_LOAD", None, columns(level=level, id=ids[row], ev_share=shares[case], hour=hour, **figures)
        )
