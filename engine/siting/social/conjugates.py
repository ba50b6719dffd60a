"""What a number of ports can earn at a price on load, net of the waiting that the load causes.

For c ports and a price π this is the convex conjugate H(c, π) = max over loads of π x - W, where x is a station's load
as one number and W the yearly cost of its waiting, within the wait target. Everything here errs upwards only, so that
W ≥ π x - H holds for any mix of the points' hours.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, ratio, sums_by
from ...assumptions import Assumptions
from ...sizing.costs import DAYS, Prices
from ...sizing.loads import Loads, lingering
from ...sizing.mix import pooled
from ...sizing.queues import mean_wait_h, queue_length
from ...sizing.rule import PortLimits
from .instance import SocialInstance

# Prices, as multiples of the cost of the ports that a unit of load needs at the least.
_LEVELS = np.concatenate([[0], np.geomspace(0.01, 0.5, 24)[:-1], np.geomspace(0.5, 30, 128), [60, 200, 1e3, 1e5]])
_TANGENTS = 1 - np.linspace(1, 0, 41)[1:] ** 1.5
_SLOPES = np.append(0, np.geomspace(1e-5, 1e5, 300))
_POWERS, _PEAK_SHARES = (1, 2, 4, 8, 20), (0, 0.35, 0.6, 0.8)
_MOST_SINGLE, _MOST_EXACT = 48, 300


@dataclass(frozen=True, eq=False)
class Capacity:
    """Ports come in classes, from `low` to `high` of each kind. A pooled queue has no load of the second kind.

    `earning[0]` is H by slow class, fast class (or any) and price, and `earning[1]` by fast class and price. Each has
    paid `within` for every port above the lowest of its class.
    """

    load: Floats
    prices: tuple[Floats, Floats]
    low: tuple[Floats, Floats]
    high: tuple[Floats, Floats]
    earning: tuple[Floats, Floats]
    within: Floats


def _hour_weights(profile: Floats) -> Floats:
    """Ways to weigh the hours into one load, each summing to 1: evenly, by powers of the profile, and by its peak."""
    shape, peak = profile / max(profile.max(), 1e-300) + 1e-9, np.arange(24) == profile.argmax()
    powers = [shape**power / (shape**power).sum() for power in _POWERS]
    blends = [(1 - share) * one + share * peak for one in powers for share in _PEAK_SHARES]
    return np.array([np.full(24, 1 / 24), peak, *blends])


def _most_load(ports: Floats, stay_h: Floats, given: Assumptions) -> Floats:
    """A peak load just above the largest that meets the wait target."""
    high = ports.astype(float)
    for halving in range(1, 25):
        lower = high - ports * 0.5**halving
        high = np.where(mean_wait_h(ports, lower, stay_h) > given.max_wait_min / 60 * (1 + 1e-7), lower, high)
    return high


def _between(grid: Floats, at: Floats) -> tuple[Ints, Floats]:
    """The interval of the grid that holds each value, and how far along it the value lies."""
    left = np.clip(grid.searchsorted(at, "right") - 1, 0, len(grid) - 2)
    return left, (at - grid[left]) / (grid[left + 1] - grid[left])


def _earnings(
    ports: Floats, stay_h: Floats, weights: Floats, reach: Floats, prices: Floats, instance: SocialInstance
) -> Floats:
    """H by queue and price, where the hours' loads, weighed in each way, come to at least `reach` times x.

    A queue's length is convex in its load, and so is a conjugate: its chords lie above it.
    """
    given = instance.request.assumptions
    hour_cost, most = DAYS * given.time_value * given.driver_weight, _most_load(ports, stay_h, given)
    load = most[:, None] * _TANGENTS * (1 - 1e-7)
    step = load * 1e-6
    upper, lower = (hour_cost * np.minimum(queue_length(ports[:, None], one), 1e12) for one in (load, load - step))
    slope = np.maximum.accumulate(ratio(upper - lower, step), axis=1)
    grid, one_hour = _SLOPES * prices[len(prices) // 2] / reach.max(), []
    for cap, slopes, values in zip(most, slope, slope * load - lower):
        # No conjugate is steeper than the largest load.
        beyond = np.maximum(grid - slopes[-1], 0) * cap
        one_hour.append(np.minimum(np.interp(grid, np.append(0, slopes), np.append(0, values)) + beyond, grid * cap))
    hourly, found = np.array(one_hour), np.full((len(ports), len(prices)), np.inf)
    rows, columns = np.arange(len(ports))[:, None], np.arange(len(grid))[:, None]
    for weight, factor in zip(weights, np.broadcast_to(reach, (len(ports), len(weights))).T):
        if not factor.all():
            continue
        left, along = _between(grid, grid[:, None] * weight)
        at = (left * len(grid) + columns).ravel()
        spread = sums_by(np.append(at, at + len(grid)), np.append(1 - along, along), len(grid) ** 2)
        day, asked = hourly @ spread.reshape(len(grid), -1), prices / factor[:, None]
        left, along = _between(grid, np.minimum(asked, grid[-1]))
        value = day[rows, left] * (1 - along) + day[rows, left + 1] * along
        found = np.minimum(found, value + np.maximum(asked - grid[-1], 0) * most[:, None])
    return found


def _classes(kept: Floats, usual: float, useful: float, most: float, growth: float) -> tuple[Floats, Floats]:
    """Counts on their own about those that plans have, then ever wider classes. The last reaches the limit."""
    top = min(max(useful, kept.max() + 1), most)
    single = min(np.ceil(1.5 * usual) + 2, _MOST_SINGLE, top)
    wide = single * growth ** np.arange(np.log(top / max(single, 1) + 1) / np.log(growth))
    low = np.unique(np.concatenate([np.arange(single + 1), np.ceil(wide) + 1, kept, kept + 1, [top + 1]]))
    low = low[low <= min(top + 1, most)]
    return low, np.append(low[1:] - 1, most)


def _separate(
    instance: SocialInstance, kind: int, low: Floats, high: Floats, scale: float, port_cost: float
) -> tuple[Floats, Floats, Floats]:
    """One kind's load by point, its prices, and H by class and price."""
    plugged, profile = instance.loads.plugged[:, kind], instance.typical.plugged[0, kind]
    if not plugged.any():
        return np.zeros(len(instance)), np.zeros(1), np.zeros((len(low), 1))
    weights = _hour_weights(profile)
    load = plugged @ weights[2 + 2 * len(_PEAK_SHARES)]
    used, prices = load > 0, _LEVELS * scale
    reach = np.maximum((plugged[used] @ weights.T / load[used, None]).min(axis=0), 0)
    top = high[-1] if high[-1] == low[-1] or high[-1] <= _MOST_EXACT else low[-1] - 1
    # Many ports are sampled: those between two samples earn as the upper does, and pay as the lower.
    sampled = np.ceil(_MOST_EXACT * 1.01 ** np.arange(np.log(top / _MOST_EXACT + 1) / np.log(1.01)))
    ports = np.unique(np.concatenate([np.arange(min(top, _MOST_EXACT)), sampled, high, [top]]))
    ports = ports[ports <= top]
    fewest = np.append(0, ports[:-1] + 1)
    values = _earnings(ports, instance.loads.stay_h[used, kind].min(keepdims=True), weights, reach, prices, instance)
    inside = low.searchsorted(ports, "right") - 1
    earning = np.tile(prices * load.sum(), (len(low), 1))
    best = np.maximum.reduceat(
        values - port_cost * (fewest - low[inside])[:, None], fewest.searchsorted(low[low <= top])
    )
    earning[: len(best)] = np.minimum(best, earning[0])
    return load, prices, earning


def _pooled(
    instance: SocialInstance, low: list[Floats], high: list[Floats], port_cost: Floats
) -> tuple[Floats, Floats, Floats]:
    """As `_separate` for one queue, with the load in kWh. A class has its most ports and its shortest stay."""
    given, loads, kwh = instance.request.assumptions, instance.loads, instance.points.kwh_day
    # With the points' least energy a session the stay is shortest, and with their most the cars are fewest.
    per_kwh, arriving = instance.sessions / kwh, (loads.arriving.sum(axis=1) / kwh[:, None]).min(axis=0)
    lows, highs = (np.stack(np.meshgrid(*ends, indexing="ij"), axis=-1).reshape(-1, 2) for ends in (low, high))
    endless, unit = np.isinf(highs).any(axis=1), instance.typical.take(np.zeros(len(lows), dtype=int))
    highs = np.where(endless[:, None], lows, highs)

    def stays(sessions: float) -> Floats:
        alike = Loads(unit.kwh, unit.kwh * sessions, unit.plugged, unit.arriving)
        corners = np.column_stack([lows[:, 0], highs[:, 1]]), np.column_stack([highs[:, 0], lows[:, 1]])
        return np.min(
            [
                pooled(alike, np.maximum(one, [1e-9, 0]), instance.request.rule.port_kw)[0].stay_h[:, 0]
                for one in corners
            ],
            axis=0,
        )

    stay_h = np.maximum(stays(max(per_kwh.max(), 1e-9)), 1e-9)
    weights = _hour_weights(lingering(instance.typical.arriving[0].sum(axis=0), np.median(stay_h)))
    held = lingering(np.eye(24)[:1], stay_h[:, None])[:, 0] * stay_h[:, None] * per_kwh.min()
    by_arrival = np.stack([held @ np.roll(weights, -hour, axis=1).T for hour in range(24)], axis=-1)
    reach = by_arrival @ arriving + by_arrival.min(axis=-1) * max(1 - arriving.sum(), 0)
    reach[:, 0] = np.maximum(reach[:, 0], stays(per_kwh.min()) * per_kwh.min() / 24)
    unit_cost = (port_cost / [given.slow_kw, given.fast_kw]).min() * instance.typical.arriving.sum(axis=1).max()
    prices = _LEVELS * unit_cost
    earning = np.tile(prices * kwh.sum(), (len(lows), 1))
    if reach.any():
        found = _earnings(highs.sum(axis=1), stay_h, weights, reach, prices, instance)
        earning[~endless] = np.minimum(found, earning)[~endless]
    return kwh, prices, earning.reshape(len(low[0]), len(low[1]), -1)


def capacity_of(instance: SocialInstance, prices: Prices, limits: PortLimits, usual: Floats) -> Capacity:
    """`usual` is the most ports of each kind that a station has in a good plan."""
    given, cheapest, most = instance.request.assumptions, prices.yearly_port.min(axis=0), limits.most.max()
    # A free port would leave prices without a scale.
    scale = np.maximum(cheapest, 1e-2 * DAYS * given.time_value * max(given.driver_weight, 1e-3))
    peak = instance.typical.peak[0] * instance.points.kwh_day.sum()
    if instance.is_pooled:
        busiest = instance.typical.arriving.sum(axis=1).max() * instance.points.kwh_day.sum()
        peak = 2 * ratio(busiest, instance.request.rule.port_kw)
        usual = np.maximum(usual, np.minimum(usual.sum(), 16))
    growth = 1.1 if given.square_cost or given.transformer_kw or instance.is_pooled else 1.3
    useful = np.ceil(peak + 4 * np.sqrt(peak) + 3)
    low, high = map(list, zip(*(_classes(limits.kept[:, k], usual[k], useful[k], most, growth) for k in (0, 1))))
    if instance.is_pooled:
        load, asked, earning = _pooled(instance, low, high, scale)
        loads, pair = np.column_stack([load, 0 * load]), (earning, np.zeros((len(low[1]), 1)))
        return Capacity(loads, (asked, np.zeros(1)), (low[0], low[1]), (high[0], high[1]), pair, np.zeros(2))
    slow, fast = (_separate(instance, k, low[k], high[k], scale[k], cheapest[k]) for k in (0, 1))
    loads, pair = np.column_stack([slow[0], fast[0]]), (slow[2][:, None], fast[2])
    return Capacity(loads, (slow[1], fast[1]), (low[0], low[1]), (high[0], high[1]), pair, cheapest)
