"""When in the day each stream's load falls, and the few periods that stand for the day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.sparse import csr_matrix
from scipy.special import gammainc

from ..arrays import Bools, Floats, Ints, ratio, sums_by
from .streams import PROFILES, SESSION_SHAPE, SLOW, Streams

_PER_HOUR, _STAY_STEP = 4, 1.04
SLOTS = 24 * _PER_HOUR
_LEVELS, _SWEEPS = 48, 5
# Slots are merged into periods until this share of the load's variation over the day would be lost.
_LOST_VARIATION, _MOST_PERIODS = 0.01, 6
# What slow drivers' arrivals count for in choosing periods: at a second try they load the fast ports.
_SECOND_TRIES = 0.6


@dataclass(frozen=True, eq=False)
class Day:
    """By period, `holding` is the share of each pattern's port-hours, and `arriving` that of each timing's cars."""

    hours: Floats
    pattern: Ints
    holding: Floats
    arriving: Floats


def day_of(streams: Streams) -> Day:
    stay = np.round(np.log(streams.stay_h) / np.log(_STAY_STEP)).astype(np.int64)
    keys = ((stay * len(streams.arrivals) + streams.timing) * 2 + streams.varies) * 2 + streams.kind
    _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
    arrivals = np.repeat(streams.arrivals, _PER_HOUR, axis=1) / _PER_HOUR
    coming, lasting = arrivals[streams.timing[first]], _lasting(streams.stay_h[first], streams.varies[first])
    held = np.fft.irfft(np.fft.rfft(coming) * np.fft.rfft(lasting), SLOTS)
    held = np.where(held > 1e-12, held, 0)
    port_hours = sums_by(pattern, streams.sessions * streams.stay_h, len(first))
    # Streams that state their own hour make one day between them.
    group = 2 * np.minimum(streams.timing[first], PROFILES) + streams.kind[first]
    for rows in (np.flatnonzero(group == one) for one in np.unique(group)):
        kernel = (port_hours[rows, None] * coming[rows]).T @ lasting[rows]
        sharpened = held[rows] * (ratio(_as_ports_meet_it(kernel), port_hours[rows] @ held[rows]) + 1e-6)
        held[rows] = sharpened / sharpened.sum(axis=1, keepdims=True)
    period = _periods(streams, pattern, held, arrivals)
    to_periods = np.eye(period.max() + 1)[period]
    return Day(np.bincount(period) / _PER_HOUR, pattern, held @ to_periods, arrivals @ to_periods)


def _lasting(stay_h: Floats, varies: Bools) -> Floats:
    """The share of a stay that falls in each slot after that of its arrival, over which arrivals are spread."""
    days, stay = 6, _PER_HOUR * np.minimum(stay_h, 30)[:, None]
    ends = np.arange(-1, SLOTS * days + 1).clip(0)
    # Twice the integral, up to each end, of the expected time held so far: E[t² - (t - stay)₊²].
    means, which = np.unique(stay[varies, 0], return_inverse=True)
    k, mean, left = SESSION_SHAPE, means[:, None], np.maximum(ends - stay, 0) ** 2
    by_moment = [gammainc(k + order, ends * k / mean) for order in range(3)]
    left[varies] = (ends**2 * by_moment[0] - 2 * ends * mean * by_moment[1] + mean**2 * (1 + 1 / k) * by_moment[2])[
        which
    ]
    by_slot = np.maximum(np.diff(ends**2 - left, 2), 0).reshape(-1, days, SLOTS).sum(axis=1)
    return by_slot / by_slot.sum(axis=1, keepdims=True)


def _as_ports_meet_it(kernel: Floats) -> Floats:
    """A load by slot which, cut off at any number of ports, leaves what that many would truly carry of a steady flow.

    `kernel` is the load by slot of arrival and slots since. The load with unlimited ports would not do: it keeps the
    first ports busy for as long as any car stays, but after a peak they empty like the rest, and nobody comes.
    """
    slots = np.arange(SLOTS)
    effect = kernel[slots, (slots[:, None] - slots) % SLOTS]
    load = effect.sum(axis=1)
    ports = load.max() * (np.arange(_LEVELS + 1) / _LEVELS) ** 2
    admitted = np.minimum(ports / load.max(), 1) * np.ones((SLOTS, 1))
    # A car counts in full from the slot after its arrival, so room is measured there.
    ahead = effect[(slots + 1) % SLOTS].copy()
    ahead[slots, slots] += ahead[slots, (slots + 1) % SLOTS]
    ahead[slots, (slots + 1) % SLOTS] = 0
    for slot in np.tile(slots, _SWEEPS).tolist():
        own = ahead[slot, slot] + 1e-12 * load.max()
        admitted[slot] = np.clip(admitted[slot] + (ports - ahead[slot] @ admitted) / own, 0, 1)
    carried = kernel.sum(axis=1) @ admitted
    busy_slots = np.minimum(np.sort(np.diff(carried) / np.diff(ports))[::-1], SLOTS)
    sharp = np.zeros(SLOTS)
    sharp[np.argsort(-load.round(12), kind="stable")] = np.clip(busy_slots - slots[:, None], 0, 1) @ np.diff(ports)
    return sharp


def _periods(streams: Streams, pattern: Ints, held: Floats, arrivals: Floats) -> Ints:
    """Group the slots in which the rows' loads are alike. A period need not be one stretch of the day."""
    port_hours, place = streams.sessions * streams.stay_h, 2 * streams.row + streams.kind
    # Each row counts by its energy, whatever its stays.
    size, places = np.sqrt(np.bincount(place, streams.kwh_day)), place.max() + 1
    staying = port_hours * ratio(size, np.bincount(place, port_hours))[place]
    coming = _SECOND_TRIES * (streams.kind == SLOW) * streams.kwh_day / size[place]
    entries = np.append(place, places + place), np.append(pattern, len(held) + streams.timing)
    # By square roots, the quiet hours stay apart: they are the only ones in which a starved network has room.
    shapes = np.sqrt(np.vstack([held, arrivals]))
    table = csr_matrix((np.append(staying, coming), entries), (2 * places, len(shapes)))
    sizes, axes = np.linalg.eigh(shapes.T @ ((table.T @ table) @ shapes))
    tree = linkage((axes * np.sqrt(np.maximum(sizes, 0) / sizes.max())).round(6), "ward")
    lost = np.cumsum(tree[:, 2] ** 2 / 2)
    count = SLOTS - np.searchsorted(lost, _LOST_VARIATION * lost[-1] + 1e-7, "right")
    return cut_tree(tree, min(count, _MOST_PERIODS)).ravel()
