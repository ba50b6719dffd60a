"""One Monte Carlo day of private cars and of taxis. All vehicles move together, as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...assumptions import Assumptions
from ...assumptions.charging import CONNECTING_H
from .routes import Chooser, Routes

HOME, WORK, SHOP = range(3)
# The stops after leaving home. -1 follows the end of a short chain.
CHAINS = np.array([[WORK, HOME, -1], [SHOP, HOME, -1], [WORK, SHOP, HOME], [SHOP, WORK, HOME]])


@dataclass(frozen=True, eq=False)
class World:
    """All that stays the same from day to day. `fares` choose a taxi's next zone in each period."""

    routes: Routes
    home: Ints
    work: Ints
    has_charger: Bools
    shops: Chooser
    taxi_count: int
    ranks: Floats
    fares: list[Chooser]
    steady_start: bool
    given: Assumptions


class Fleet:
    """Vehicles' charge as a share of the battery, with their books and their requests."""

    def __init__(self, charge: Floats, given: Assumptions) -> None:
        self.start, self.charge, self._given = charge.copy(), charge, given
        self.driven, self.charged = np.zeros((2, len(charge)))
        self.lowest, self.highest = charge.min(initial=1), charge.max(initial=0)
        # Each holds the zone, the hour, whether it is fast, the kWh and the stay.
        self.requests: list[Floats] = [np.empty((5, 0))]

    def take(self, who: Ints, zone: Ints, hour: Floats, fast: Bools, kwh: Floats, stay_h: Floats) -> None:
        self.requests.append(np.array([zone, hour % 24, fast, kwh, stay_h])[:, kwh > 0])
        self.charge[who] += kwh / self._given.battery_kwh
        self.charged[who] += kwh

    def drive(self, who: Ints, kwh: Floats) -> None:
        self.charge[who] -= kwh / self._given.battery_kwh
        self.driven[who] += kwh
        self.lowest, self.highest = (
            min(self.lowest, self.charge.min(initial=1)),
            max(self.highest, self.charge.max(initial=0)),
        )

    def wanted(self, who: Ints, next_kwh: Floats, reserve: float) -> tuple[Floats, Floats]:
        """The kWh that each lacks for its next trip with the reserve; and what it takes if it charges.

        For a trip beyond the battery's range, the top-up on the way is counted here too.
        """
        given = self._given
        held = self.charge[who] * given.battery_kwh
        lacking = next_kwh + reserve * given.battery_kwh - held
        return lacking, np.maximum(
            np.maximum(given.charge_to * given.battery_kwh - held, next_kwh - held),
            np.minimum(lacking, given.battery_kwh - held),
        )


def _extreme_value(size: int, settings: tuple[float, ...], rng: np.random.Generator) -> Floats:
    """Hours from a generalised extreme value law with this location, scale and shape."""
    location, scale, shape = settings
    gumbel = rng.gumbel(size=size)
    return np.clip(location + scale * (np.expm1(shape * gumbel) / shape if shape else gumbel), 0.1, 16)


def _starting_charge(world: World, low: Floats, rng: np.random.Generator) -> Floats:
    """In the long run, charge is spread evenly between the levels that start and end a session."""
    given = world.given
    if world.steady_start:
        return np.minimum(low, 1) + rng.random(len(low)) * np.maximum(given.charge_to - low, 0)
    return np.clip(rng.normal(given.start_charge, given.start_spread, len(low)), 0, 1)


def _park(
    fleet: Fleet, who: Ints, zone: Ints, arrived: Floats, stay_h: Floats, next_kwh: Floats, given: Assumptions
) -> Floats:
    """Charge those who cannot make their next trip: slowly if the stay is long enough.

    Give the hours that each is held up.
    """
    lacking, kwh = fleet.wanted(who, next_kwh, given.reserve)
    fast = (stay_h * given.slow_kw < lacking) | (stay_h * 60 < given.least_stay_min)
    kwh = np.where(fast, kwh, np.minimum(kwh, stay_h * given.slow_kw)) * (lacking > 0)
    held_h = np.where(fast, kwh / given.fast_kw + CONNECTING_H, stay_h)
    fleet.take(who, zone, arrived, fast, kwh, held_h)
    return np.maximum(held_h - stay_h, 0) * (kwh > 0)


def car_day(world: World, rng: np.random.Generator) -> Fleet:
    given, count = world.given, len(world.home)
    stops = CHAINS[rng.choice(len(CHAINS), count, p=np.array(given.chain_shares) / sum(given.chain_shares))]
    places = np.array([world.home, world.work, world.shops.draw(world.home, rng)])
    to_work = (stops == WORK).any(axis=1)
    median, spread = np.where(to_work[:, None], given.work_departure, given.shop_departure).T
    clock = np.clip(median * np.exp(spread * rng.normal(size=count)), 0, 23)
    stays = np.array([clock, _extreme_value(count, given.work_stay, rng), _extreme_value(count, given.shop_stay, rng)])
    stays[HOME] = np.maximum(given.home_stay[0] * rng.weibull(given.home_stay[1], count), 0.1)

    zone, everyone, stay_h = world.home.copy(), np.arange(count), np.zeros(count)
    for leg in range(CHAINS.shape[1]):
        who = everyone[stops[:, leg] >= 0]
        bound_for = places[stops[who, leg], who]
        hours, kwh = world.routes.drive(clock[who] + stay_h[who], zone[who], bound_for, given.fastest_share, rng)
        if leg == 0:
            first_kwh, charge = kwh, _starting_charge(world, given.reserve + kwh / given.battery_kwh, rng)
            fleet = Fleet(np.where(world.has_charger, np.maximum(charge, given.charge_to), charge), given)
        delay = _park(fleet, who, zone[who], clock[who], stay_h[who], kwh, given)
        fleet.drive(who, kwh)
        clock[who] += stay_h[who] + delay + hours
        zone[who], stay_h[who] = bound_for, stays[stops[who, leg], who]
    # The next trip is tomorrow's first, taken to be like today's.
    who = everyone[~world.has_charger]
    _park(
        fleet,
        who,
        zone[who],
        clock[who],
        stay_h[who],
        np.minimum(first_kwh[who], (1 - given.reserve) * given.battery_kwh),
        given,
    )
    fleet.drive(who, np.zeros(len(who)))
    return fleet


def taxi_day(world: World, rng: np.random.Generator) -> Fleet:
    given, count = world.given, world.taxi_count
    fleet = Fleet(_starting_charge(world, np.full(count, given.taxi_trigger), rng), given)
    zone, clock = (
        rng.choice(len(world.ranks), count, p=world.ranks),
        rng.normal(given.taxi_start[0], given.taxi_start[1], count) % 24,
    )
    end, who = clock + given.taxi_hours, np.arange(count)
    while len(who):
        period, bound_for = world.routes.period_of_hour[clock[who].astype(int) % 24], zone[who]
        for one in np.unique(period):
            bound_for[period == one] = world.fares[one].draw(zone[who][period == one], rng)
        hours, kwh = world.routes.drive(clock[who], zone[who], bound_for, given.fastest_share, rng)
        lacking, taken = fleet.wanted(who, kwh, 0)
        taken *= (fleet.charge[who] < given.taxi_trigger) | (lacking > 0)
        held_h = (taken / given.fast_kw + CONNECTING_H) * (taken > 0)
        fleet.take(who, zone[who], clock[who], np.ones(len(who), dtype=bool), taken, held_h)
        fleet.drive(who, kwh)
        clock[who] += held_h + hours + rng.exponential(given.taxi_idle_min / 60, len(who))
        zone[who] = bound_for
        who = who[clock[who] < end[who]]
    return fleet
