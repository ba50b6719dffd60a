"""The routes between zones, and random choices among zones and routes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ...arrays import Floats, Ints, ratio
from ...assumptions import Assumptions
from ...progress import Progress
from ...roads.graph import skim_alternatives
from .flows import Traffic
from .inputs import Zones

_PLAUSIBLE_KMH = (10.0, 100.0)
LOCAL_KMH = 25.0


def kwh_per_km(speed_kmh: Floats, is_main: Floats | bool, given: Assumptions) -> Floats:
    speed = np.clip(speed_kmh, *_PLAUSIBLE_KMH)
    main, minor = (a + b * speed + c / speed for a, b, c in (given.main_energy, given.minor_energy))
    return np.maximum(np.where(is_main, main, minor), 0)


def local_km(km: Floats, radius_m: Floats) -> Floats:
    """The length of a trip within each zone: its radius, or for a point half the way to the next."""
    nearest = np.where(np.eye(len(km), dtype=bool), np.inf, km).min(axis=1)
    return np.where(radius_m > 0, radius_m / 1000, np.where(np.isfinite(nearest), nearest / 2, 1))


def connected_zones(minutes: Floats, zones: Zones, progress: Progress) -> Ints:
    """The largest set of zones that can all be driven between."""
    part = connected_components(csr_matrix(np.isfinite(minutes)), connection="strong")[1]
    inside = part == np.bincount(part).argmax()
    if not inside.all():
        progress.warn(
            f"{(~inside).sum():,} zones have no route to or from the rest, and have no trips: "
            f"{zones.names(np.flatnonzero(~inside))}."
        )
    return np.flatnonzero(inside)


class Chooser:
    """Draws a column for each of many rows, by a table of weights. A row with no weight follows the column totals."""

    def __init__(self, weights: Floats) -> None:
        weights = np.where(weights.any(axis=1, keepdims=True), weights, weights.sum(axis=0) + (not weights.any()))
        running = np.cumsum(weights, axis=1, dtype=float)
        self._width, self._running = (
            weights.shape[1],
            (running / running[:, -1:] + np.arange(len(weights))[:, None]).ravel(),
        )

    def draw(self, rows: Ints, rng: np.random.Generator) -> Ints:
        return self._running.searchsorted(rows + rng.uniform(1e-9, 1 - 1e-9, len(rows))) - rows * self._width


@dataclass(frozen=True, eq=False)
class Routes:
    """`table` holds minutes and kWh by period, origin, destination and path.

    `count` paths are distinct, fastest first.
    """

    table: Floats
    count: Ints
    period_of_hour: Ints

    @classmethod
    def of(cls, traffic: Traffic, radius_m: Floats, given: Assumptions, progress: Progress) -> Routes:
        links, periods = traffic.links, len(traffic.periods)
        tables: list[Floats] = []
        counts: list[Ints] = []
        for period, minutes in enumerate(traffic.minutes):
            if period and np.allclose(minutes, traffic.minutes[period - 1], rtol=1e-3):
                tables, counts = [*tables, tables[-1]], [*counts, counts[-1]]
                continue
            values = np.array(
                [minutes, links.km * kwh_per_km(60 * ratio(links.km, minutes), links.is_main, given), links.km]
            )
            found = skim_alternatives(
                links.graph, minutes, values, given.paths, progress.part(period / periods, (period + 1) / periods)
            )
            km, own = local_km(found[0, 2], radius_m), np.arange(len(radius_m))
            found[:, :2, own, own] = [km * 60 / LOCAL_KMH, km * kwh_per_km(np.array(LOCAL_KMH), False, given)]
            found = found[:, :2].transpose(2, 3, 0, 1)
            repeats = np.tril(np.isclose(found[:, :, :, None], found[:, :, None], rtol=1e-6).all(axis=-1), -1).any(
                axis=-1
            )
            tables.append(np.take_along_axis(found, np.argsort(repeats, axis=-1, kind="stable")[..., None], axis=2))
            counts.append((~repeats).sum(axis=-1, dtype=np.int8))
        return cls(np.array(tables), np.array(counts), traffic.periods.of_hour)

    def among(self, zones: Ints) -> Routes:
        return Routes(self.table[:, zones][:, :, zones], self.count[:, zones][:, :, zones], self.period_of_hour)

    def drive(
        self, hour: Floats, origin: Ints, destination: Ints, fastest: float, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Hours and kWh of each trip: on the fastest path with the given chance, or else on any other alike."""
        trip = self.period_of_hour[hour.astype(int) % 24], origin, destination
        others = self.count[trip] - 1
        path = np.where(rng.random(len(hour)) < fastest, 0, np.ceil(rng.random(len(hour)) * others)).astype(int)
        minutes, kwh = self.table[(*trip, path)].T.astype(float)
        return minutes / 60, kwh
