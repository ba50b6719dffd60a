"""Synthetic drivers and households, with their homes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..assumptions import DEFAULTS, Assumptions
from ..demand.people.balance import Control, Synthesis, synthesize_households
from ..demand.people.drivers import TRAITS, Drivers, draw_drivers, homes_in
from ..demand.traffic.inputs import Zones
from ..errors import InputError
from ..progress import Progress

_SIZE, _CARS = TRAITS.index("hh_size"), TRAITS.index("cars")


@dataclass(frozen=True, eq=False)
class ZoneDrivers:
    drivers: Drivers
    zone: Ints


@dataclass(frozen=True, eq=False)
class Population:
    """`xy`, `traits` and `driver_counts` are by household, and `errors` by control."""

    households: Synthesis
    xy: Floats | None
    traits: Floats
    driver_counts: Floats
    errors: list[float]

    @property
    def drivers(self) -> Drivers:
        if self.xy is None:
            raise InputError("These households have no homes. Give synthesize_population the zones.")
        return Drivers(self.xy, self.traits).take(
            np.repeat(np.arange(len(self.xy)), self.driver_counts.round().astype(int))
        )


def synthesize_drivers(
    zones: Zones,
    *,
    count: int | None = None,
    hh_size: Floats | float = np.nan,
    income: Floats | float = np.nan,
    seed: int = 0,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> ZoneDrivers:
    """Draw synthetic drivers from zones alone, in proportion to their homes.

    Args:
        zones: Where they live.
        count: How many. Without it, the zones' `homes` are taken as residents.
        hh_size, income: Each zone's mean household size and income, NaN where unknown.
        seed: The same seed gives the same result.
        assumptions: Its `drivers_per_resident` is used without a count.
        progress: Takes progress and messages, and can cancel.

    Returns:
        The `drivers`, for `simulate_trips`, and each one's `zone` as a row of the zones.
    """
    if count is None:
        if zones.homes is None:
            raise InputError("The zones' residents are not known. Give the zones their homes, or give a count.")
        count = round(np.sum(zones.homes) * assumptions.drivers_per_resident)
    return ZoneDrivers(
        *draw_drivers(zones, count, np.random.default_rng(seed), progress or Progress(), hh_size, income)
    )


def synthesize_population(
    controls: Sequence[Control],
    weights: Floats,
    *,
    traits: Floats | float = np.nan,
    zones: Zones | None = None,
    pool: Ints | None = None,
    pool_of_zone: Ints | None = None,
    min_factor: float = 0.0,
    max_factor: float = np.inf,
    seed: int = 0,
    progress: Progress | None = None,
) -> Population:
    """Weight a sample of households to meet every zone's totals, and draw whole synthetic households from it.

    Args:
        controls: The totals to meet. The first is the number of households in each zone.
        weights: The sample's own weight for each of its households.
        traits: A row for each sample household, as in `Drivers`.
        zones: Where the homes lie. Without them, the households have no place.
        pool, pool_of_zone: A number for each sample household and each zone. A zone draws on those with its number.
        min_factor, max_factor: The least and the most that a weight is multiplied by, from its scaled start.
        seed: The same seed gives the same result.
        progress: Takes progress and messages, and can cancel.

    Returns:
        The `drivers`, for `simulate_trips`. For each household, its home `xy`, its `traits` and its `driver_counts`,
        and in `households` its `zone` and `sample` row. `errors` holds the share by which each control's total is
        missed.
    """
    progress = progress or Progress()
    found = synthesize_households(
        list(controls),
        np.asarray(weights, dtype=float),
        pool=pool,
        pool_of_zone=pool_of_zone,
        factors=(min_factor, max_factor),
        seed=seed,
        progress=progress,
    )
    own = np.broadcast_to(np.asarray(traits, dtype=float), (len(weights), len(TRAITS)))[found.sample]
    lacks_cars = np.isnan(own[:, _CARS])
    if lacks_cars.any():
        progress.warn("Households whose cars are not known count as having one driver. CARS_FIELD gives the cars.")
    xy = None if zones is None else homes_in(zones, found.zone, np.random.default_rng(seed), progress.part(1, 1))
    errors = []
    for control, drawn in zip(controls, found.drawn):
        wanted, off = control.targets.sum(), np.abs(drawn - control.targets).mean()
        errors.append(float(abs(drawn.sum() - wanted) / max(wanted, 1)))
        say = progress.warn if errors[-1] > 0.01 else progress.info
        say(f"{control.name}: {drawn.sum():,.0f} of {wanted:,.0f}, and {off:,.2f} off in the mean area.")
    return Population(found, xy, own, np.where(lacks_cars, 1, np.fmin(own[:, _SIZE], own[:, _CARS])), errors)
