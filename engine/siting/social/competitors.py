"""The demand that competitors can take. No plan adds to their ports, so the rest is the plan's to serve."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from ...arrays import Bools, Floats, Ints, ratio, run_heads, sums_by
from ...data import Demand, Stations, names_of
from ...errors import InfeasibleError
from ...progress import Progress
from ...sizing.loads import Loads
from ...sizing.mix import pooled
from ...sizing.queues import mean_wait_h
from ...space.reach import nearest_sites
from .allocation import shared_at_places
from .evaluate import port_power
from .instance import SocialInstance, limit_of

_HALVINGS = 30


def _admitted(instance: SocialInstance, rival: Ints, wanted: Loads) -> Floats:
    """The share of each load, by kind, that its competitor takes. The loads run by competitor, nearest first."""
    given, heads = instance.request.assumptions, run_heads(rival)
    first, run, ports = np.flatnonzero(heads), np.cumsum(heads) - 1, instance.request.existing.ports[rival]
    power = port_power(instance, instance.request.existing)[rival]
    own = [getattr(wanted, item.name) for item in fields(wanted)]
    before = [np.concatenate([np.cumsum(part, axis=0) - part for part in np.split(one, first[1:])]) for one in own]

    def fits(rows: Ints, share: float | Floats) -> Bools:
        loads = Loads(*(done[rows] + (one[rows].T * share).T for done, one in zip(before, own)))
        queues, kw = ports[rows], power[rows]
        loads, queues = pooled(loads, queues, kw) if instance.is_pooled else (loads.at_power(kw), queues)
        met = mean_wait_h(queues, loads.peak, loads.stay_h) <= given.max_wait_min / 60 * (1 - 1e-7)
        return met[:, [0, 0]] if instance.is_pooled else met

    rows, shares = np.arange(len(rival)), np.zeros((len(rival), 2))
    ends = np.minimum.reduceat(np.where(fits(rows, 1.0), len(rows), rows[:, None]), first)
    for kind in (0, 1):
        last = ends[ends[:, kind] < len(rows), kind]
        part = np.zeros(len(last))
        for halving in range(1, _HALVINGS * bool(len(last))):
            part += 0.5**halving * fits(last, part + 0.5**halving)[:, kind]
        shares[:, kind] = rows < ends[run, kind]
        shares[last, kind] = part
    return shares


def _overflows(existing: Stations, over: Floats, full: Ints) -> list[str]:
    """Warnings of the energy that competitors, and the planner's own `full` stations, leave to others."""
    warnings = []
    if len(rivals := np.setdiff1d(np.flatnonzero(over > 1e-9), full)):
        warnings.append(
            f"{len(rivals):,} competitors have too few ports for {over[rivals].sum():,.1f} kWh a day of the demand "
            f"nearest to them: {names_of(existing, rivals)}. The plan serves that at its own stations."
        )
    if len(full):
        warnings.append(
            f"{len(full):,} existing stations cannot meet MAX_WAIT and have no room for the ports that they need: "
            f"{names_of(existing, full)}. They keep their ports, and {over[full].sum():,.1f} kWh a day of the demand "
            "nearest to them goes to other stations. The cost and the bound assume so. To let them grow, raise "
            "MAX_PORTS or MAX_KW, or their max_ports or max_kw field."
        )
    return warnings


def with_competitors(
    instance: SocialInstance, sites: Stations, full: Ints, progress: Progress
) -> tuple[SocialInstance, list[str]]:
    """Split the points into the parts that their nearest competitor can take, and the rest; with the warnings.

    A competitor takes the demand that it draws today, nearest first, until its wait reaches the target. Those parts go
    on using it unless the plan builds nearer. The rest goes to the other stations and `sites`, however near it is.
    `full` says which of the competitors are the planner's own stations.
    """
    request, existing, limit = instance.request, instance.request.existing, limit_of(instance.request)
    if not existing.competitor.any():
        return instance, []
    station, cost = nearest_sites(instance.points, existing, request.travel, limit, progress.quiet())
    drawn = shared_at_places(instance, existing, station, anywhere=True).tocoo()
    order = np.lexsort((drawn.col, cost[drawn.col], drawn.row))
    order = order[existing.competitor[drawn.row[order]]]
    if not len(order):
        return instance, _overflows(existing, np.zeros(len(existing)), full)
    rival, point, part = drawn.row[order], drawn.col[order], drawn.data[order, None]
    taken = part * _admitted(instance, rival, instance.loads.take(point).scaled(part))
    left = np.maximum(1 - np.column_stack([sums_by(point, one, len(instance)) for one in taken.T]), 0)
    left *= left > 1e-12
    over = sums_by(rival, ((part - taken) * instance.loads.kwh[point]).sum(axis=1), len(existing))
    warnings = _overflows(existing, over, full)
    own = existing.take(np.flatnonzero(~existing.competitor)).join(sites)
    lost = np.isinf(nearest_sites(instance.points, own, request.travel, limit, progress.quiet())[1])
    if (unserved := (left * instance.loads.kwh)[lost].sum()) > 0:
        warnings.append(
            f"{unserved:,.1f} kWh a day is within reach only of a {'station' if len(full) else 'competitor'} that is "
            "full. The rest is solved. "
            f"Raise {request.travel.radius_parameter}, or add candidates."
        )
    shares, source = np.vstack([left * ~lost[:, None], taken]), np.append(np.arange(len(instance)), point)
    kept = np.flatnonzero((shares * instance.loads.kwh[source]).any(axis=1))
    if not len(kept):
        raise InfeasibleError(f"No demand is within reach of a site. Raise {request.travel.radius_parameter}.")
    source, rival = source[kept], np.append(instance.rival, rival)[kept]
    loads = instance.loads.take(source).scaled(shares[kept])
    points = Demand(instance.points.xy[source], loads.kwh.sum(axis=1), ids=instance.points.ids[source])
    hours = ratio(instance.hours_per_km, instance.sessions)[source] * loads.sessions.sum(axis=1)
    return replace(instance, points=points, loads=loads, hours_per_km=hours, rival=rival), warnings
