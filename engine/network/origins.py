"""Where drivers start from, and the load that they bring in each period of the day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, Ints, norm, run_heads, sums_by
from ..assumptions import Assumptions
from ..data import Demand
from ..progress import Progress
from ..space.merging import centres_of
from ..space.sampling import sample_evenly
from ..travel import Travel
from .day import day_of
from .streams import FAST, SLOW, Streams

# Points are merged on a lattice this many times finer than their reach, if there are more than a few.
_STEPS_PER_REACH, _STEPS_PER_FAR_REACH, _FEW_POINTS = 6, 10, 500


@dataclass(frozen=True, eq=False)
class Origins:
    """The drivers of one kind. Arrays are by period and point.

    `load` is offered: the mean number of cars that would be plugged in if ports were unlimited, as `day` shapes it.
    `kwh` is the energy that goes with that load. `fast_load` and `arriving` are the same for a short stop at a fast
    port, which falls in the period of arrival.
    `shares` holds the share of each demand row at each point, and `zone` each point's origin for a second try.
    """

    points: Demand
    shares: csr_matrix
    zone: Ints
    load: Floats
    kwh: Floats
    fast_load: Floats
    arriving: Floats


@dataclass(frozen=True, eq=False)
class DriverOrigins:
    """`hours` is the length of each period. `origins` are slow and fast."""

    demand: Demand
    streams: Streams
    hours: Floats
    origins: tuple[Origins, Origins]
    zones: Demand


def drivers_of(
    demand: Demand, streams: Streams, travel: Travel, given: Assumptions, progress: Progress
) -> DriverOrigins:
    day = day_of(streams)
    hours = day.hours[:, None]

    # A polygon is cut so finely that a walk from its pieces covers about the right ground.
    samples = sample_evenly(demand, given.slow_reach_m / 2 if travel.by_position else None, progress)
    points, origins = samples.points, []
    pieces = csr_matrix((samples.share, (np.arange(len(points)), samples.row)), (len(points), len(demand)))
    zones, zone, _ = _merged(points, max(given.far_reach_m, 1) / _STEPS_PER_FAR_REACH, travel.by_kind()[FAST], progress)
    for kind, reach_m in ((SLOW, given.slow_reach_m), (FAST, given.fast_reach_m)):
        own = np.flatnonzero(streams.kind == kind)

        def by_row(values: Floats, on_arrival: bool = False, own: Ints = own) -> Floats:
            column, by_period = (streams.timing, day.arriving) if on_arrival else (day.pattern, day.holding)
            table = csr_matrix((values[own], (streams.row[own], column[own])), (len(demand), len(by_period)))
            return table @ by_period

        kwh = by_row(streams.kwh_day)
        some = np.flatnonzero(pieces @ kwh.sum(axis=1) > 0)
        chosen = Demand(points.xy[some], (pieces @ kwh.sum(axis=1))[some], ids=points.ids[some])
        merged, group, member = _merged(chosen, reach_m / _STEPS_PER_REACH, travel.by_kind()[kind], progress)
        shares = csr_matrix((np.ones(len(some)), (group, some)), (len(merged), len(points))) @ pieces
        origins.append(
            Origins(
                points=merged,
                shares=shares,
                zone=zone[some[member]],
                load=(shares @ by_row(streams.sessions * streams.stay_h)).T / hours,
                kwh=(shares @ kwh).T,
                fast_load=(shares @ by_row(streams.sessions * streams.fast_stay_h, True)).T / hours,
                arriving=(shares @ by_row(streams.kwh_day, True)).T,
            )
        )
    return DriverOrigins(demand, streams, day.hours, (origins[SLOW], origins[FAST]), zones)


def _merged(points: Demand, step_m: float, travel: Travel, progress: Progress) -> tuple[Demand, Ints, Ints]:
    """Groups of points, each point's group, and the member that stands for each: the nearest to its centre.

    A member, unlike a centre, is a place from which a road can be reached.
    """
    if len(points) <= _FEW_POINTS or not travel.by_position:
        return points, np.arange(len(points)), np.arange(len(points))
    square = np.floor(points.xy / step_m) @ [1, 1j] + 0.5 * travel.is_stranded(points.xy, progress)
    group = np.unique(square, return_inverse=True)[1]
    order = np.lexsort((norm(points.xy - centres_of(points.xy, points.kwh_day, group)[group]).round(3), group))
    member = order[run_heads(group[order])]
    return Demand(points.xy[member], sums_by(group, points.kwh_day, 1), ids=points.ids[member]), group, member
