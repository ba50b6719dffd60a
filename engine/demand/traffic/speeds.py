"""The congested speed around a place, hour by hour."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, norm, ratio, sums_by
from ...geometry import subdivide
from ...space.merging import centres_of
from .flows import Traffic, by_stretch

_SQUARE_M = 500.0
# In a town these reach about a kilometre, so that one jammed street does not set the speed of a whole trip.
_SQUARES = 12
# Roads with no traffic count as having this many vehicles an hour, so that they give their free speed.
_TRICKLE = 1e-6


def speeds_around(traffic: Traffic, xy: Floats) -> Floats:
    """km/h by place and hour: the vehicle-km over the vehicle-hours on the roads of the nearest squares."""
    links, flow = traffic.links, traffic.flow + _TRICKLE
    first, stretch = links.shapes.segments
    start, end, segment = subdivide(links.shapes.xy[first], links.shapes.xy[first + 1], _SQUARE_M / 2)
    middle, length, stretch = (start + end) / 2, norm(end - start), stretch[segment]
    square = np.unique(np.floor(middle / _SQUARE_M) @ [1, 1j], return_inverse=True)[1]
    squares = cKDTree(centres_of(middle, length + 1e-9, square))
    near = squares.query(xy, k=np.arange(1, min(_SQUARES, squares.n) + 1))[1]

    def around(by_link: Floats) -> Floats:
        return sums_by(square, by_stretch(links, by_link)[stretch] * length, 1)[near].sum(axis=1)

    hours_per_km = ratio(traffic.minutes, 60 * links.km)
    by_period = [ratio(around(vehicles), around(vehicles * pace)) for vehicles, pace in zip(flow, hours_per_km)]
    return np.column_stack(by_period)[:, traffic.periods.of_hour]
