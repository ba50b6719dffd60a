"""The ranges of ports among which the bound lets a site choose."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, ratio
from ...sizing.loads import Loads
from ...sizing.rule import PortRule

# Stands for a capacity without end, where infinity times zero would spoil a sum.
ENDLESS = 1e18
# The counts of slow and of fast ports that a menu lists one by one; more are merged into ranges.
_LISTED = 24, 20


def capacities(rule: PortRule, unit: Loads, top: float) -> Floats:
    """For 0 to `top` ports of each kind, how many times the one station's load of that kind they can take."""
    return np.minimum(rule.headroom(unit, np.repeat(np.arange(top + 1.0)[:, None], 2, axis=1)), ENDLESS)


@dataclass(frozen=True, eq=False)
class Menu:
    """Ranges of ports, each as cheap as its `low` end and as roomy as its `high` end, for the bound.

    A site's pairs are in one group, or in one for each kind. With a charge of `slopes[group, k]` on each unit of
    load, an option earns back at most `rent[group, option, k]`. `always` marks the kinds that every load has.
    """

    low: Floats
    high: Floats
    slopes: Floats
    rent: Floats
    always: Bools


def _ranges(capacity: Floats, wanted: Floats, most: float) -> tuple[Floats, Floats, Floats]:
    """The ends and the capacities of the ranges up to the `wanted` ports. The last of a kind stands for all above."""
    lows, highs, rooms = [], [], []
    for kind, listed in enumerate(_LISTED):
        top = int(min(wanted[kind], len(capacity) - 1))
        low = np.arange(min(top, listed) + 1)
        if top > listed:
            low = np.union1d(low[: listed // 2], np.geomspace(listed // 2, top, listed).round().astype(int))
        high = np.append(low[1:] - 1, top)
        lows.append(low)
        highs.append(np.append(high[:-1], most))
        rooms.append(np.append(capacity[high[:-1], kind], capacity[top, kind] if top >= most else ENDLESS))
    low, high, room = (np.stack(np.meshgrid(*ends), axis=2).reshape(-1, 2) * 1.0 for ends in (lows, highs, rooms))
    possible = low.sum(axis=1) <= most
    return low[possible], high[possible], room[possible]


def menu_of_one_mix(capacity: Floats, mix: Floats, wanted: Floats, most: float) -> Menu:
    """For demand that is all of one `mix` of the kinds. `capacity` is in kWh by count and kind.

    The rent is the most that slope × load - unserved load can be. That bends where each kind of port fills.
    """
    low, high, room = _ranges(capacity, wanted, most)
    slopes = np.unique(np.append(np.linspace(0, 1, 11), mix).round(12))
    full = np.minimum(ratio(room, mix), ENDLESS)
    unserved = np.maximum(full[:, :, None] * mix - room[:, None], 0).sum(axis=2)
    rent = (full[:, :, None] * slopes - unserved[:, :, None]).max(axis=1)
    return Menu(low, high, slopes[None], rent[None], mix > 0)


def menu_by_kind(capacity: Floats, yields: list[Floats], wanted: Floats, most: float) -> Menu:
    """For pairs that are split by kind. `yields` are the pairs' gains for a unit of load, in each kind."""
    low, high, room = _ranges(capacity, wanted, most)
    slopes = []
    for values in yields:
        middle, top = (np.median(values), values.max()) if len(values) else (1.0, 1.0)
        steep = np.geomspace(middle, np.clip(top, 1.1 * middle, 1000 * middle), 9)
        slopes.append([*np.linspace(0, middle, 10, endpoint=False), *steep, 2 * max(top, steep[-1])])
    return Menu(low, high, np.array(slopes), room.T[:, :, None] * np.array(slopes)[:, None], np.zeros(2, dtype=bool))
