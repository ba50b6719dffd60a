"""Evaluate Plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from .. import engine
from ..engine.arrays import Floats, ratio
from .framework import parameters as p
from .framework.base import Algorithm
from .framework.run import Run
from .framework.writing.fields import Column, columns
from .framework.writing.outputs import Outputs
from .framework.writing.passthrough import with_user_columns
from .inputs.demand import declare_demand, read_demand
from .inputs.fairness import declare_fairness, read_residents
from .inputs.measured import (
    declare_weights,
    read_added_ports,
    read_weights,
    warn_if_demand_is_the_stations,
    warn_if_measured_otherwise,
)
from .inputs.people import BATTERY_RULES, PAPER_CHARGE, declare_trips, read_requests
from .inputs.roads import declare_roads
from .inputs.sharing import declare_sharing, opening_on_the_last, unused_assumptions, warn_of_other_models
from .inputs.stations import StationLayer, declare_overrides, read_standing, read_stations
from .inputs.travel import declare_matrix, read_travel
from .outputs.fairness import write_fairness
from .outputs.outcomes import write_outcomes
from .outputs.plans import labels_of, shared_columns, write_stations

if TYPE_CHECKING:
    from ..engine.assess.evaluate import Evaluation
    from ..engine.assess.standing import Standing


class EvaluatePlan(Algorithm):
    """Compares a plan with what stands today, and writes a report that can be handed to a council.

    It gives the demand served, the residents near a charger, the waits, the load by hour and each new station's
    business case. With zones, it shows who gains, also by a field such as income.

    A replay plays the demand car by car against the ports as they are. With daily trips it plays whole days, and shows
    the charge that drivers have left.

    The shared network accounts for every kWh: served near, served far, all ports busy, or no port within reach. For the
    other measures, use the radius and decay that the plan was made with. Hourly coverage and social cost have a decay
    of 0.
    """

    ID, TITLE, GROUP = "evaluateplan", "Evaluate Plan", "Assess"
    OWN_DEFAULTS = PAPER_CHARGE
    NUMBERS = (
        ("SERVED_KWH", "Demand served with the plan (kWh a day)"),
        ("BASELINE_KWH", "Demand served today (kWh a day)"),
        ("COST", "Cost of what is added"),
        ("NPV", "Net present value of the new stations"),
        ("RESIDENTS_NEAR", "Residents within a short walk of a charger"),
        ("REPLAY_KWH", "Energy delivered in the replay (kWh a day)"),
        ("REFUSED_SHARE", "Share of requests refused in the replay"),
        ("MEAN_WAIT", "Mean wait in the replay (minutes)"),
        ("MEAN_DISTANCE", "Mean way to a charger in the replay"),
        ("NEAR_KWH", "Demand served near, in the shared network (kWh a day)"),
    )

    def declare(self) -> Iterator[p.Parameter]:
        places = [p.POINTS, p.POLYGONS]
        yield p.layer("STATIONS", "Plan", "New and existing stations, such as an optimiser's output.", places, False)
        yield from declare_demand(optional=True)
        yield p.layer("BASELINE", "Stations today", "If empty, the existing stations of the plan.", places)
        yield from declare_fairness()
        text = (
            "The shared network is nearest to how real ones are used. The others send each driver to the nearest "
            "station. Automatic takes the wait target, or the replay for daily trips and for ports that miss it."
        )
        measures = ["Automatic", "Wait target", "Energy capacity", "Replay", "Shared network"]
        measure = opening_on_the_last(p.choice("MEASURE", "Count served demand by", text, measures))
        measure.setFlags(measure.flags() | measure.Flag.FlagOptional)
        yield measure
        yield from p.advanced(
            *declare_sharing("far_weight", "hub_cost"),
            *p.assumed("radius_m", "decay", "max_wait_min", "min_ports", "max_ports", *p.REPLAY),
            p.whole("DAYS", "Days to replay", "More days give steadier figures.", 14, 1),
            *p.assumed(*p.PRICES, *p.INCOME, *p.LOSSES, *p.PORTS),
            p.switch(
                "ANY_PORT", "Any car takes any port", "It leaves when charged. For a plan sized for the best mix."
            ),
            declare_weights(),
            *declare_overrides("STATIONS"),
            *declare_trips(optional=True),
            *declare_roads("Measure distance by road instead of in straight lines."),
            *declare_matrix("STATIONS"),
            p.seed(),
        )
        yield p.sink("OUTPUT", "Evaluated stations", "The plan, with its use and business case.", p.POINTS)
        yield p.sink("OUTPUT_BASELINE", "Stations today", "Each marked keep or move.", p.POINTS, False)
        yield p.sink("OUTPUT_ZONES", "Results by zone", "Without zones, by squares of 2 km.", p.POLYGONS, False)
        yield p.sink("OUTPUT_GROUPS", "Results by group", "One row for each group of zones.", p.TABLE, False)
        yield p.sink("OUTPUT_HOURS", "Results by hour", "Load and ports in use, today and planned.", p.TABLE, False)
        yield p.sink(
            "OUTPUT_UNSERVED", "Unserved demand", "For the shared network: what is left out, and why.", p.POINTS, False
        )
        text = "For the shared network: each row's kWh that are served near or far, find all ports busy, or reach none."
        yield p.sink("OUTPUT_DEMAND", "Demand by outcome", text, p.ANY_SHAPE, False)
        yield p.report("The plan in plain words, with a map, its assumptions and its warnings.")

    def compute(self, run: Run, outputs: Outputs) -> dict[str, float | None]:
        from ..engine.network.use import SharedStations
        from ..engine.report.plan_page import Context, evaluation_sentence, growth_income_sentence, plan_page

        warn_of_other_models(run)
        if not (run.given("DEMAND") or run.given("TRIPS")):
            raise engine.InputError("A plan is judged against demand. Give DEMAND, or TRIPS for whole days.")
        if run.given("TRIPS") and run.given("COST_MATRIX"):
            raise engine.InputError("A cost matrix does not list the stops of TRIPS. Leave one of them out.")
        layer, (standing, baseline), given = (
            read_stations(run, "STATIONS"),
            read_standing(run, "BASELINE"),
            run.assumptions(),
        )
        requests = read_requests(run, run.stage("Following the batteries", 0, 0.1))[0] if run.given("TRIPS") else None
        table, travel = layer.table, read_travel(run, run.stage("Measuring distances", 0.1, 0.15))
        demand = read_demand(run) if run.given("DEMAND") or requests is None else requests.demand
        warn_if_measured_otherwise(run, table)
        warn_if_demand_is_the_stations(run, layer.stations.xy, demand.xy)
        found = engine.evaluate_plan(
            layer.stations,
            demand,
            baseline,
            population=read_residents(run),
            area=run.area(),
            costs=table.numbers(table.find("cost") if table.find("status") else None),
            measure=engine.Measure(run.choice("MEASURE")),
            days=run.whole("DAYS") if requests is None else requests.days,
            seed=run.whole("SEED"),
            any_port=run.switch("ANY_PORT"),
            weights=read_weights(run, table),
            added_ports=read_added_ports(table),
            assumptions=given,
            **travel,
            progress=run.stage("Evaluating", 0.15, 0.8),
        )
        rank = _build_order(layer, found)
        _write_stations(outputs, found, layer, standing, rank)
        _write_hours(outputs, found)
        if isinstance(found.after.sized, SharedStations):
            write_outcomes(outputs, demand, found.after.sized.accounts)
        elif any(map(outputs.wanted, ("OUTPUT_UNSERVED", "OUTPUT_DEMAND"))):
            run.progress.warn("OUTPUT_UNSERVED and OUTPUT_DEMAND are written only if MEASURE is 4, the shared network.")
        zones, breakdowns = write_fairness(run, outputs, found)
        labels = labels_of(table.values(table.find("name")), layer.stations.ids)
        roads = run.table("ROADS").lines() if run.given("ROADS") else None
        gap, added_gap, sites = _proof(layer, found)
        is_least_cost = "cost" in table.texts(table.find("gap_of"))
        context = Context(labels, rank, gap, roads, zones, breakdowns, (), added_gap, sites, is_least_cost)
        footing = run.footing(unless=(*(BATTERY_RULES if requests is None else ()), *unused_assumptions(run)))
        outputs.report(lambda: plan_page(found, context, footing, run.stage("Writing the report", 0.9, 1)))
        if income := growth_income_sentence(found, given):
            run.progress.info(income)
        run.progress.info(evaluation_sentence(found, given))
        replay = found.after.replay
        return {
            "SERVED_KWH": found.served_kwh,
            "BASELINE_KWH": found.before.sized.served_kwh,
            "COST": found.cost,
            "NPV": found.npv,
            "RESIDENTS_NEAR": None if found.residents is None else found.after.near.sum(),
            "REPLAY_KWH": replay.served_kwh,
            "REFUSED_SHARE": float(ratio((replay.station < 0).sum(), len(replay.station))),
            "MEAN_WAIT": 60 * replay.mean(replay.wait_h),
            "MEAN_DISTANCE": replay.mean(replay.distance),
            "NEAR_KWH": found.near_kwh,
        }


def _proof(layer: StationLayer, found: Evaluation) -> tuple[float, float, str]:
    """The widest gap and added gap that the new stations carry, and the sites over which they hold.

    A gap of the shared network says nothing under another measure, nor the other way round. It is quoted only while the
    stations serve what the optimiser said: else the plan or its terms have changed.
    """
    table, new = layer.table, np.flatnonzero(layer.stations.new)
    if table.find("gap_of") or not np.isnan(found.near_kwh):
        claimed = table.numbers(table.find("kwh_day") if table.find("gap_of") else None)[new]
        new = new if np.allclose(claimed, found.after.sized.kwh_day[new], rtol=0.002, atol=0.01) else new[:0]
    gap, added_gap = (
        table.numbers(table.find(name))[new].max() if len(new) else np.nan for name in ("gap", "added_gap")
    )
    sites = set(np.array(table.texts(table.find("gap_over")), dtype=object)[new]) - {""}
    return gap, added_gap, sites.pop() if len(sites) == 1 else "the sites weighed"


def _build_order(layer: StationLayer, found: Evaluation) -> Floats:
    """The plan's own, if every new station has a rank. Otherwise the most energy for the money comes first."""
    from ..engine.siting.common.build_order import by_yield

    rank, new = layer.table.numbers(layer.table.find("rank")), layer.stations.new
    if np.isnan(rank[new]).any():
        rank = by_yield(new, found.after.sized.kwh_day, found.costs)
    return np.where(new, rank, np.nan)


def _use(one: Standing, group: Iterable[object]) -> list[Column]:
    replay, sized = one.replay, one.sized
    return columns(
        slow_ports=sized.stations.slow_ports,
        fast_ports=sized.stations.fast_ports,
        kwh_day=sized.kwh_day,
        **shared_columns(sized),
        wait_min=sized.wait_min,
        flag=sized.flag,
        group=group,
        sessions=replay.a_day(),
        replay_kwh=replay.a_day(replay.kwh),
        replay_min=60 * ratio(replay.a_day(replay.wait_h), replay.a_day()),
    )


def _write_stations(
    outputs: Outputs, found: Evaluation, layer: StationLayer, standing: list[StationLayer], rank: Floats
) -> None:
    new, money = layer.stations.new, found.business
    business = {
        "revenue": money.revenue,
        "y_power": money.energy_cost,
        "y_demand": money.demand_charge,
        "y_upkeep": money.upkeep,
        "break_even": money.break_even_kwh,
        "payback": money.payback_years,
        "npv": money.npv,
    }
    made = columns(status=np.where(new, "new", "existing"), rank=rank) + _use(found.after, found.group_after)
    made += columns(cost=found.costs, **{name: np.where(new, values, np.nan) for name, values in business.items()})
    write_stations(outputs, layer.stations, with_user_columns([layer.everything], made))
    today = standing[0].everything if standing else (layer.table, np.flatnonzero(~new))
    made = with_user_columns([today], _use(found.before, found.group_before))
    outputs.layer("OUTPUT_BASELINE", found.before.sized.stations.xy, made, "compared")


def _write_hours(outputs: Outputs, found: Evaluation) -> None:
    slow, fast = np.hstack([found.before.replay.in_use, found.after.replay.in_use])
    hours = {"layout": np.repeat(["today", "plan"], 24), "hour": np.arange(48) % 24}
    kw = np.append(found.before.kw, found.after.kw)
    outputs.layer("OUTPUT_HOURS", None, columns(**hours, ev_kw=kw, slow_busy=slow, fast_busy=fast))
