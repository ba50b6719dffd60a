"""From daily trips to requests for a charge, by the rules of Yi et al. (2023)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...assumptions import DEFAULTS, Assumptions
from ...data import Demand
from ...errors import InputError
from ...progress import Progress
from .drivers import ev_chances
from .trips import Trips

PAPER = replace(DEFAULTS, start_charge=0.85, start_spread=0.3)


@dataclass(frozen=True, eq=False)
class ElectricDays:
    """The trips of those who drive an EV, with their charge at the start. `chance` and `is_ev` are for all drivers."""

    trips: Trips
    charge: Floats
    chance: Floats
    is_ev: Bools
    at_home: bool
    given: Assumptions

    @property
    def used(self) -> Floats:
        """The share of a battery that each trip takes."""
        return self.trips.km * self.given.kwh_per_km / self.given.battery_kwh

    @property
    def may_linger(self) -> Bools:
        """The stops at which a driver would think of a slow charge."""
        return (self.trips.stay_h * 60 >= self.given.least_stay_min) & (self.at_home | ~self.trips.to_home)

    @property
    def may_stop(self) -> Bools:
        """The stops at which a driver would look for a fast one: all but the night at home."""
        is_last = np.append(np.diff(self.trips.person) > 0, True)
        return self.at_home | ~(is_last & self.trips.to_home)


@dataclass(frozen=True, eq=False)
class TripDemand:
    """One row of `demand` for each request, with its driver and the charge on arrival.

    `empty` counts the EVs that ran out.
    """

    demand: Demand
    person: Ints
    charge: Floats
    days: ElectricDays
    end_charge: Floats
    empty: int


def electric_days(
    trips: Trips, ev_share: float | None, at_home: bool, seed: int, given: Assumptions, progress: Progress
) -> ElectricDays:
    rng, chance = np.random.default_rng([seed, 3]), ev_chances(trips.drivers.traits, ev_share, progress)
    is_ev, draws = rng.random(len(chance)) < chance, rng.normal(given.start_charge, given.start_spread, len(chance))
    if not is_ev.any():
        raise InputError(f"None of the {len(chance):,} drivers drew an EV. Raise EV_SHARE, or simulate more drivers.")
    return ElectricDays(trips.of(np.flatnonzero(is_ev)), np.clip(draws[is_ev], 0, 1), chance, is_ev, at_home, given)


def request(
    charge: Floats, stay_h: Floats, may_linger: Bools, may_stop: Bools, given: Assumptions
) -> tuple[Bools, Floats, Floats]:
    """Whether each asks for a fast port, the kWh (0 for no request), and the hours that it would hold the port."""
    fast = may_stop & (charge < given.fast_below)
    slow = may_linger & (charge < given.slow_below) * np.logical_not(fast)
    kwh = np.where(fast, np.maximum(given.charge_to - charge, 0), 1 - charge) * given.battery_kwh
    kwh = np.where(fast, kwh, np.minimum(kwh, stay_h * given.slow_kw) * slow)
    return fast, kwh, np.where(fast, kwh / given.fast_kw, stay_h)


def estimate_trip_demand(
    trips: Trips,
    *,
    ev_share: float | None = None,
    at_home: bool = False,
    seed: int = 0,
    assumptions: Assumptions = PAPER,
    progress: Progress | None = None,
) -> TripDemand:
    """Turn daily trips into requests to charge. Charge is followed trip by trip, as if every request were met.

    Args:
        trips: From `simulate_trips`, or your own.
        ev_share: The mean chance of owning an EV, from 0 to 1. Without it, the drivers' traits alone decide.
        at_home: Drivers ask for a public charger at home too.
        seed: The same seed gives the same result.
        assumptions: Batteries, and when drivers charge.
        progress: Takes progress and messages, and can cancel.

    Returns:
        `demand`, with a row for each request, and each one's `person` and `charge` on arrival. `days` lets
        `evaluate_plan` replay whole days, `end_charge` is what is left at night, and `empty` counts the EVs that ran
        out.
    """
    progress = progress or Progress()
    days = electric_days(trips, ev_share, at_home, seed, assumptions, progress)
    own, charge = days.trips, days.charge.copy()
    number, used, stop = own.number, days.used, (own.stay_h, days.may_linger, days.may_stop)
    fast, (kwh, held_h, arriving) = np.zeros(len(own), dtype=bool), np.zeros((3, len(own)))
    for turn in range(number.max() + 1):
        progress.step(turn / (number.max() + 1))
        rows = np.flatnonzero(number == turn)
        arriving[rows] = charge[own.person[rows]] - used[rows]
        left = np.maximum(arriving[rows], 0)
        fast[rows], kwh[rows], held_h[rows] = request(left, stop[0][rows], stop[1][rows], stop[2][rows], assumptions)
        charge[own.person[rows]] = left + kwh[rows] / assumptions.battery_kwh
    asked, empty = np.flatnonzero(kwh > 0), len(np.unique(own.person[arriving < 0]))
    if not len(asked):
        raise InputError(
            f"None of the {len(charge):,} EVs asks for a public charge. Raise EV_SHARE, or lower START_CHARGE."
        )
    if empty:
        progress.warn(f"{empty:,} EVs run out during a trip. They count as arriving with an empty battery.")
    demand = Demand(
        own.xy[asked],
        kwh[asked],
        sessions=np.ones(len(asked)),
        fast=fast[asked],
        hour=own.arrive_h[asked] % 24,
        stay_h=held_h[asked],
    )
    return TripDemand(
        demand, np.flatnonzero(days.is_ev)[own.person[asked]], np.maximum(arriving[asked], 0), days, charge, empty
    )
