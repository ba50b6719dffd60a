"""The report on a plan, for a reader who was not there when it was made."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..assess.evaluate import GROUPS, Evaluation
from ..assess.fairness import with_shares
from ..assess.replay import ALL_BUSY, OUT_OF_REACH
from ..assess.standing import Standing
from ..assumptions import Assumptions
from ..data import Stations
from ..geometry import Lines, Polygons
from ..progress import Progress
from ..sizing.costs import Prices
from . import charts
from .page import Footing, Page, Percent, Tenths
from .plan_map import plan_map
from .sentences import nearness, ports_phrase

_MOST_ZONES = 40
_GROUP_NAMES = (
    "Today's, near the plan's: keep",
    "Today's, far from the plan's: move",
    "The plan's, near today's",
    "The plan's, on new ground",
)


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


def _near_share(found: Evaluation, standing: Standing) -> Percent:
    total = 0 if found.residents is None else found.residents.kwh_day.sum()
    return Percent(standing.near.sum() / total if total else np.nan)


def growth_sentence(stations: Stations, added_ports: Floats | None, costs: Floats) -> str:
    """Empty if the plan pays for nothing at existing stations."""
    grown = ~stations.new & (costs > 0)
    ports = "ports" if added_ports is None else f"{np.sum(added_ports, axis=1)[grown].sum():,.0f} more ports"
    return f" Of the cost, {costs[grown].sum():,.0f} is for {ports} at existing stations." if grown.any() else ""


def evaluation_sentence(found: Evaluation, given: Assumptions) -> str:
    stations = found.after.sized.stations
    sentence = f"Build {ports_phrase(stations)}, for {found.cost:,.0f}." if stations.new.any() else "No station is new."
    sentence += (
        f" Demand served goes from {found.before.sized.served_kwh:,.0f} to {found.served_kwh:,.0f} of the "
        f"{found.demand.kwh_day.sum():,.0f} kWh wanted each day."
    )
    sentence += growth_sentence(stations, found.added_ports, found.costs)
    before, after = _near_share(found, found.before), _near_share(found, found.after)
    if not np.isnan(after):
        sentence += (
            f" The share of residents within {given.walk_m:,.0f} m of a charger goes from {before:.0%} to {after:.0%}."
        )
    return sentence


def _figures(found: Evaluation, one: Standing, given: Assumptions) -> Iterator[tuple[str, Any]]:
    stations, replay = one.sized.stations, one.replay
    yield "Stations", len(stations)
    yield "Slow ports", np.nansum(stations.slow_ports)
    yield "Fast ports", np.nansum(stations.fast_ports)
    if any(np.isnan(each.sized.stations.slow_ports).any() for each in (found.before, found.after)):
        yield "Stations whose ports are not known", np.isnan(stations.slow_ports).sum()
    yield "Demand served (kWh a day)", round(one.sized.served_kwh)
    yield "Share of all demand", Percent(one.sized.served_kwh / found.demand.kwh_day.sum())
    if found.residents is not None:
        yield f"Residents within {given.walk_m:,.0f} m of a charger", round(one.near.sum())
        yield "Share of all residents", _near_share(found, one)
    yield "Stations short of ports for their demand", (one.sized.unmet_kwh > 0).sum()
    yield "Replay: energy delivered (kWh a day)", round(replay.served_kwh)
    yield "Replay: sessions a day", round(replay.a_day().sum())
    yield "Replay: requests with no suitable port near enough", Percent(replay.share(OUT_OF_REACH))
    yield "Replay: requests that find every port busy", Percent(replay.share(ALL_BUSY))
    yield "Replay: mean wait of those served (minutes)", Tenths(60 * replay.mean(replay.wait_h))
    yield f"Replay: mean way to the charger ({found.unit})", replay.mean(replay.distance)
    if replay.end_charge is not None:
        yield "Replay: mean charge at the day's end", Percent(replay.end_charge.mean())
        yield "Replay: EVs that end the day empty", (replay.end_charge <= 0).sum()


def _before_and_after(page: Page, found: Evaluation, given: Assumptions) -> None:
    page.heading("Before and after")
    before, after = (dict(_figures(found, one, given)) for one in (found.before, found.after))
    page.table(["", "Today", "With the plan"], [(name, before[name], value) for name, value in after.items()])
    fading = ", and counts for less the farther away it is" if given.decay else ""
    days = "a day" if found.after.replay.days == 1 else f"{found.after.replay.days} days"
    page.paragraph(
        f"The replay plays {days} car by car against the ports. A driver takes the nearest free port within reach, and "
        f"leaves if the wait would be over {given.patience_min:g} minutes."
    )
    if found.any_port:
        page.paragraph("Any car may take any port, and leaves when it is charged.")
    page.paragraph(
        "Demand served is what the replay delivers."
        if found.is_by_replay
        else f"Demand is served by its nearest station within reach{fading}. A new station serves no more than its "
        "ports can, while an existing one is credited with all that comes to it, up to its full power day and "
        "night. So the replay is the stricter test."
    )


def _stations(page: Page, found: Evaluation, context: Context) -> None:
    sized, money = found.after.sized, found.business
    new = np.flatnonzero(sized.stations.new)
    order, labels = new[np.argsort(context.rank[new], kind="stable")], np.array(context.labels, dtype=object)

    def table(columns: dict[str, Any]) -> None:
        columns = {"Order": context.rank, "Station": labels} | columns
        page.table(list(columns), zip(*([column[row] for row in order] for column in columns.values())))

    page.heading("New stations in build order")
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


def _hours(page: Page, found: Evaluation) -> None:
    both = {"With the plan": found.after, "Today": found.before}
    page.heading("Load by hour")
    page.paragraph(
        f"On a mean day, charging peaks at {found.after.kw.max():,.0f} kW in the hour from "
        f"{found.after.kw.argmax():02}:00."
    )
    page.chart("Load by hour", charts.by_hour, {name: one.kw for name, one in both.items()}, "Mean load (kW)")
    busy = {name: one.replay.in_use.sum(axis=0) for name, one in both.items()}
    page.chart("Ports in use by hour", charts.by_hour, busy, "Ports in use in the replay")
    if found.after.replay.end_charge is not None:
        page.chart(
            "Charge at the day's end", charts.charge_left, {name: one.replay.end_charge for name, one in both.items()}
        )


def _four_groups(page: Page, found: Evaluation, given: Assumptions) -> None:
    rows = []
    for group, name in zip(GROUPS, _GROUP_NAMES):
        one, groups = (found.before, found.group_before) if group in GROUPS[:2] else (found.after, found.group_after)
        among, stations = groups == group, one.sized.stations
        sessions = one.replay.a_day()[among]
        use = [Tenths(of(sessions) if among.any() else np.nan) for of in (np.min, np.mean, np.max)]
        rows.append(
            (
                name,
                among.sum(),
                *(np.nansum(ports[among]) for ports in (stations.slow_ports, stations.fast_ports)),
                *use,
            )
        )
    page.heading("Keep, move or build")
    page.paragraph(f"Two stations are near if they are less than {given.overlap_m:,.0f} m apart.")
    page.table(["Stations", "Number", "Slow ports", "Fast ports", "Fewest sessions a day", "Mean", "Most"], rows)


def plan_page(found: Evaluation, context: Context, footing: Footing, progress: Progress) -> str:
    given, stations = footing.assumptions, found.after.sized.stations
    page = Page("Charging network plan", evaluation_sentence(found, given))
    page.tiles(
        [
            (stations.new.sum(), "new stations"),
            (found.cost, "to build"),
            (round(found.served_kwh - found.before.sized.served_kwh), "more kWh served a day"),
            (_near_share(found, found.after), "of residents near a charger"),
        ]
    )
    proof = None if np.isnan(context.gap) else nearness(context.gap, context.added_gap, context.sites)
    if proof:
        page.paragraph(proof)
    if footing.warnings:
        page.paragraph("This plan comes with warnings, which are listed at the end.")
    page.chart(
        "Map of the plan", plan_map, found.demand, stations, context.rank, context.roads, context.zones, progress
    )
    _before_and_after(page, found, given)
    if found.cost:
        _costs(page, found, given)
    if stations.new.any():
        _stations(page, found, context)
    for breakdown in context.breakdowns:
        _breakdown(page, breakdown)
    _hours(page, found)
    if "move" in found.group_before:
        _four_groups(page, found, given)
    page.heading("How near to the best")
    page.paragraph(
        "These stations carry no gap from an optimiser, so that is not known."
        if proof is None
        else f"{proof} That is proven for the demand, prices and limits that the optimiser was given. "
        "It says nothing of how well they match the real world, nor of later changes to the plan."
    )
    page.items("Where the demand comes from", context.about_demand)
    return page.close(footing)
