"""The report on a plan, for a reader who was not there when it was made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, ratio
from ..assess.business import business_case
from ..assess.evaluate import Evaluation
from ..assess.fairness import with_shares
from ..assumptions import Assumptions
from ..data import Stations
from ..geometry import Lines, Polygons
from ..network.use import SharedStations
from ..progress import Progress
from ..sizing.costs import Prices
from .comparison import add_before_and_after, add_four_groups, add_hours, near_share
from .page import Footing, Page, Percent, Tenths
from .plan_map import plan_map
from .sentences import nearness, ports_phrase
from .shared_page import maps_by_cause, shared_nearness, shared_sentence, where_it_ends

_MOST_ZONES, _MOST_STATIONS = 40, 150


@dataclass(frozen=True, eq=False)
class Breakdown:
    """Results by zone or by group, under a heading."""

    heading: str
    names: Sequence[Any]
    amounts: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Context:
    """What the report shows beside the evaluation. `labels` and `rank` are by station; `gap` is NaN if unknown.

    `sites` names those over which the gaps hold.
    """

    labels: Sequence[Any]
    rank: Floats
    gap: float
    roads: Lines | None = None
    zones: Polygons | None = None
    breakdowns: Sequence[Breakdown] = ()
    about_demand: Sequence[str] = ()
    added_gap: float = np.nan
    sites: str = "the sites weighed"
    is_least_cost: bool = False


def growth_sentence(stations: Stations, added_ports: Floats | None, costs: Floats) -> str:
    """Empty if the plan pays for nothing at existing stations."""
    grown = ~stations.new & (costs > 0)
    ports = "ports" if added_ports is None else f"{np.sum(added_ports, axis=1)[grown].sum():,.0f} more ports"
    return f" Of the cost, {costs[grown].sum():,.0f} is for {ports} at existing stations." if grown.any() else ""


def growth_income_sentence(found: Evaluation, given: Assumptions) -> str:
    """What the ports added at existing stations earn; empty if the plan pays for none."""
    after = found.after
    grown = ~after.sized.stations.new & (found.costs > 0)
    if not grown.any():
        return ""
    apart = (
        f"The ports added at existing stations cost {found.costs[grown].sum():,.0f}, and are in none of the figures "
        "for the new stations."
    )
    if found.added_ports is None:
        return apart
    added = np.asarray(found.added_ports, dtype=float)[grown]
    share = ratio(added, after.sized.stations.ports[grown])
    money = business_case(added, found.costs[grown], after.kwh[grown] * share, after.most_kwh[grown] * share, given)
    return (
        f"{apart} If each is used as much as its station's other ports of that kind, they take "
        f"{money.revenue.sum():,.0f} a year, and their net present value is {money.npv.sum():,.0f}."
    )


def evaluation_sentence(found: Evaluation, given: Assumptions) -> str:
    stations = found.after.sized.stations
    sentence = f"Build {ports_phrase(stations)}, for {found.cost:,.0f}." if stations.new.any() else "No station is new."
    sentence += (
        f" Demand served goes from {found.before.sized.served_kwh:,.0f} to {found.served_kwh:,.0f} of the "
        f"{found.demand.kwh_day.sum():,.0f} kWh wanted each day."
    )
    sentence += growth_sentence(stations, found.added_ports, found.costs)
    sentence = shared_sentence(found) or sentence
    before, after = near_share(found, found.before), near_share(found, found.after)
    if not np.isnan(after):
        sentence += (
            f" The share of residents within {given.walk_m:,.0f} m of a charger goes from {before:.0%} to {after:.0%}."
        )
    return sentence


def _stations(page: Page, found: Evaluation, context: Context) -> None:
    sized, money = found.after.sized, found.business
    new = np.flatnonzero(sized.stations.new)
    order, labels = new[np.argsort(context.rank[new], kind="stable")], np.array(context.labels, dtype=object)

    def table(columns: dict[str, Any]) -> None:
        columns = {"Order": context.rank, "Station": labels} | columns
        page.table(list(columns), zip(*([column[row] for row in order] for column in columns.values())))

    page.heading("New stations in build order")
    if isinstance(sized, SharedStations) and len(order) > _MOST_STATIONS:
        order = order[:_MOST_STATIONS]
        page.paragraph(f"These are the first {len(order):,} of {len(new):,}. The layer of stations has them all.")
    table(
        {
            "Slow ports": sized.stations.slow_ports,
            "Fast ports": sized.stations.fast_ports,
            "kWh a day": sized.kwh_day.round(),
            "Wait in the busiest hour (min)": list(map(Tenths, sized.wait_min)),
            "Power (kW)": sized.peak_kw.round(),
            "Cost": found.costs,
            "Note": sized.flag,
        }
    )
    page.heading("Income and running costs")
    page.paragraph(
        f"The new stations take {money.revenue[new].sum():,.0f} a year, and their net present value is "
        f"{found.npv:,.0f}. Below zero, that is the subsidy which they need. Of the {len(new):,}, "
        f"{np.isfinite(money.payback_years[new]).sum():,} pay back their capital within the life of their ports. "
        "Yearly amounts are for the first year, before tax and grants."
    )
    table(
        {
            "Revenue": money.revenue,
            "Energy": money.energy_cost,
            "Demand charge": money.demand_charge,
            "Upkeep": money.upkeep,
            "Break-even (kWh a day)": money.break_even_kwh.round(),
            "Payback (years)": list(map(Tenths, money.payback_years)),
            "Net present value": money.npv,
        }
    )


def _costs(page: Page, found: Evaluation, given: Assumptions) -> None:
    stations = found.after.sized.stations
    new = stations.take(np.flatnonzero(stations.new))
    prices = Prices.of(new, given)
    rows: list[tuple[str, Any, float]] = [("Sites", len(new), prices.site.sum())]
    for name, ports, price in zip(("Slow ports", "Fast ports"), (new.slow_ports, new.fast_ports), prices.port.T):
        rows.append((name, ports.sum(), ports @ price))
    if isinstance(found.after.sized, SharedStations):
        rows.append(("Connections of hubs", (new.fast_ports > 0).sum(), (new.fast_ports > 0).sum() * given.hub_cost))
    grown = ~stations.new & (found.costs > 0)
    added = None if found.added_ports is None else np.sum(found.added_ports, axis=1)[grown].sum()
    rows.append(("Ports added at existing stations", added, found.costs[grown].sum()))
    rows.append(
        ("Other items, and prices that differ from those assumed here", None, found.cost - sum(row[2] for row in rows))
    )
    page.heading("Costs")
    page.table(["Item", "Number", "Cost"], [*(row for row in rows if abs(row[2]) >= 0.5), ("Total", None, found.cost)])


def _breakdown(page: Page, one: Breakdown) -> None:
    figures = with_shares(one.amounts)
    page.heading(one.heading)
    rows = np.arange(len(one.names))
    if len(rows) > _MOST_ZONES:
        rows = np.argsort(figures["kwh_after"] - figures["demand_kwh"], kind="stable")[: _MOST_ZONES // 4]
        page.paragraph(f"Of {len(one.names):,}, these have the most demand left unserved.")
    shares = {
        "Demand served today": "srv_before",
        "With the plan": "srv_after",
        "Near a charger today": "acc_before",
        "Near with the plan": "acc_after",
    }
    page.table(
        ["", "Residents", "Demand (kWh a day)", *shares, "New stations", "Cost"],
        [
            (
                str(one.names[row]),
                *(figures[name][row].round() for name in ("residents", "demand_kwh")),
                *(Percent(figures[name][row]) for name in shares.values()),
                *(figures[name][row] for name in ("new_sites", "cost")),
            )
            for row in rows
        ],
    )


def _more_near(found: Evaluation) -> list[tuple[int, str]]:
    """Where the second try serves all already, this is the whole gain."""
    today = found.before.sized
    return (
        [(round(found.near_kwh - today.near_kwh), "more kWh served near")] if isinstance(today, SharedStations) else []
    )


def plan_page(found: Evaluation, context: Context, footing: Footing, progress: Progress) -> str:
    given, stations = footing.assumptions, found.after.sized.stations
    page = Page("Charging network plan", evaluation_sentence(found, given))
    page.tiles(
        [
            (stations.new.sum(), "new stations"),
            (found.cost, "to build"),
            (round(found.served_kwh - found.before.sized.served_kwh), "more kWh served a day"),
            *_more_near(found),
            (Percent(found.near_kwh / found.demand.kwh_day.sum()), "of demand served near"),
            (near_share(found, found.after), "of residents near a charger"),
        ]
    )
    proof = None if np.isnan(context.gap) else nearness(context.gap, context.added_gap, context.sites)
    is_shared = isinstance(found.after.sized, SharedStations)
    if proof and is_shared:
        proof = shared_nearness(context.added_gap, context.sites, context.is_least_cost)
    elif proof:
        page.paragraph(proof)
    if footing.warnings:
        page.paragraph("This plan comes with warnings, which are listed at the end.")
    page.chart(
        "Map of the plan", plan_map, found.demand, stations, context.rank, context.roads, context.zones, progress
    )
    if is_shared:
        where_it_ends(page, found, given)
    add_before_and_after(page, found, given)
    if is_shared:
        maps_by_cause(page, found, context.roads, context.zones, progress)
    if found.cost:
        _costs(page, found, given)
    if stations.new.any():
        _stations(page, found, context)
    if income := growth_income_sentence(found, given):
        page.heading("Income of the ports added at existing stations")
        page.paragraph(income)
    for breakdown in context.breakdowns:
        _breakdown(page, breakdown)
    add_hours(page, found)
    if "move" in found.group_before:
        add_four_groups(page, found, given)
    page.heading("How near to the best")
    page.paragraph(
        "These stations carry no gap from an optimiser for the figures of this report, so that is not known."
        if proof is None
        else f"{proof} That is proven for the demand, prices and limits that the optimiser was given. "
        "It says nothing of how well they match the real world, nor of later changes to the plan."
    )
    page.items("Where the demand comes from", context.about_demand)
    return page.close(footing)
