"""The solver's cost functions, made from the sizing rule."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints, ratio
from ...sizing.costs import Prices
from ...sizing.loads import LoadModel, Loads
from ...sizing.rule import PortLimits, PortRule, Sizing
from ..solver.port_choice import PortChoiceCost
from ..solver.port_menu import ENDLESS, capacities, menu_of_one_mix
from ..solver.step_cost import StepCost


def _step_cost(upper: Floats, ports: Floats, capacity: Floats, mix: Floats, prices: Prices, most: Floats) -> StepCost:
    top = np.minimum(most, len(upper) - 1).astype(int)
    return StepCost(upper, ports, capacity, mix, prices, top, np.ones(len(most)), prices.bulk(ports))


def typical_step_cost(
    model: LoadModel, rule: PortRule, prices: Prices, limits: PortLimits, largest_kwh: float
) -> StepCost:
    """The staircase for demand of the average mix. It is exact where all demand has that mix, and power no limit."""
    unit, most = model.typical(), limits.most
    mix = unit.kwh[0]
    steps = rule.needed(unit.scaled(np.array(1.1 * largest_kwh))).sum()
    steps = int(max(min(steps, most.max(initial=0)), rule.assumptions.min_ports))
    counts = np.repeat(np.arange(steps + 1.0)[:, None], 2, axis=1)
    # Row c holds the loads at which c slow ports, and c fast ports, are full. Step k needs one port more than
    # step k - 1, of the kind that fills first.
    full = rule.headroom(unit, counts)
    order = np.argsort(full.T.ravel(), kind="stable")[: steps + 1]
    fast = np.concatenate([[0], np.cumsum(order > steps)[:-1]])
    ports = np.column_stack([counts[:, 0] - fast, fast])
    padding = np.maximum(rule.assumptions.min_ports - counts[:, 0], 0)
    ports[:, 0] += padding
    if mix[0] == 0:
        ports[1:] = np.column_stack([np.zeros(steps), ports[1:].sum(axis=1)])
    capacity = np.where(mix > 0, np.take_along_axis(full, ports.astype(int), axis=0), 0) * mix
    within_power = np.maximum.accumulate(ports @ rule.port_kw).searchsorted(limits.most_kw + 1e-9) - 1
    most = np.minimum(most, np.maximum(within_power, 0))
    return _step_cost(full.T.ravel()[order], ports, capacity, mix, prices, most)


def step_cost_lower_bound(
    model: LoadModel, rule: PortRule, prices: Prices, most: Floats, largest_kwh: float
) -> StepCost:
    """A staircase that no mix of the demand can beat in cost or in capacity. Bounds for mixed demand rest on it."""
    kinds = model.kwh.sum(axis=0) > 0
    if rule.method == Sizing.ENERGY_CAPACITY:
        per_port = rule.port_kw[kinds].max() * rule.assumptions.port_hours
    else:
        per_port = 24 / max(model.least_port_hours_per_kwh(), 1e-9)
    least = rule.assumptions.min_ports
    counts = np.arange(max(min(np.ceil(largest_kwh / per_port) + 1, most.max(initial=0)), least) + 1.0)
    ports = np.column_stack([np.maximum(counts, least), np.zeros(len(counts))])
    cheapest = replace(prices, port=np.repeat(prices.port.min(axis=1, keepdims=True), 2, axis=1))
    return _step_cost(counts * per_port, ports, ports * per_port, np.array([1.0, 0.0]), cheapest, most)


def flat_cost(costs: Floats, prices: Prices) -> StepCost:
    """Each site costs this much at any load."""
    nothing = np.zeros((1, 2))
    return _step_cost(np.zeros(1), nothing, nothing, np.zeros(2), replace(prices, site=costs), np.zeros(len(costs)))


def corrected(cost_function: StepCost, sites: Ints, load: Floats, true_cost: Floats) -> StepCost:
    """Move the sites' own prices so that they cost what they truly do at these loads."""
    site = cost_function.prices.site.copy()
    site[sites] += true_cost - cost_function.price(sites, load)[0]
    return replace(cost_function, prices=replace(cost_function.prices, site=site))


def port_choice_cost(
    rule: PortRule,
    unit: Loads,
    alone: Loads,
    worth: Floats,
    prices: Prices,
    limits: PortLimits,
    full: Bools,
    budget: float,
) -> PortChoiceCost:
    """`unit` is one typical kWh. `alone` is each site's load with no new neighbour, or the largest site's for all."""
    given, mix, size = rule.assumptions, unit.kwh[0], (len(full), 2)
    wanted = np.maximum(rule.needed(alone.scaled(np.array(1.1))).max(axis=0), limits.kept.max(axis=0))
    wanted, most = (
        np.maximum(wanted, given.min_ports * np.array([1, prices.port.argmin(axis=1).any()])),
        limits.most.max(),
    )
    capacity = capacities(rule, unit, max(min(wanted.max(), most), given.min_ports))
    capacity = np.where(mix > 0, capacity * mix, ENDLESS)
    share, strain = ratio(alone.kwh, alone.kwh.sum(axis=1)[:, None]), np.ones(alone.kwh.shape)
    if rule.method == Sizing.WAIT_TARGET:
        strain = ratio(alone.peak * unit.kwh, alone.kwh * unit.peak)
    # The most fast ports that leave room, power and money for the slow ones that a station must have.
    fast = np.arange(min(wanted[1], len(capacity) - 1) + 1)
    slow = np.maximum(given.min_ports - fast, limits.kept[:, :1])
    fits = (slow + fast <= limits.most[:, None]) & (
        slow * given.slow_kw + fast * given.fast_kw <= limits.most_kw[:, None] + 1e-9
    )
    fits &= full[:, None] | (prices.site[:, None] + slow * prices.port[:, :1] + fast * prices.port[:, 1:] <= budget)
    strains, worths = (np.broadcast_to(one, size) for one in (share * strain, ratio(worth[:, None], strain)))
    menu = menu_of_one_mix(capacity, mix, wanted, most)
    return PortChoiceCost(capacity, prices, limits, strains, worths, full, (fits * fast).max(axis=1), budget, menu)
