"""Drivers, and the chance that each owns an EV."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from ...arrays import Floats, Ints, given_or
from ...errors import InputError
from ...geometry import Polygons
from ...limits import MAX_FEATURES, refuse_above
from ...progress import Progress
from ...space.sampling import scatter
from ..traffic.inputs import Zones

TRAITS = ("age", "income", "hh_size", "cars")
_TYPICAL = (45.0, 3.0, 3.0, 2.0)
# Javid and Nejat's logit, as in Table 3 of Yi et al. (2023). The intercept takes in the six terms held constant there.
_COEFFICIENTS = (0.04, 0.461, -0.071, -0.055)
_INTERCEPT = -19.629 + 0.911 * 0.01 + 0.001 * 52.4 + 0.274 * 4.76 + 0.811 * 0.5 + 2.8 * 3.6 + 0.077 * 14.6


@dataclass(frozen=True, eq=False)
class Drivers:
    """People who drive, for `simulate_trips`.

    Args:
        xy: Their homes, in metres.
        traits: Four columns: age, income class from 1 to 5, household size and cars, NaN where unknown.
    """

    xy: Floats
    traits: Any = np.nan

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "traits", np.broadcast_to(np.asarray(self.traits, dtype=float), (len(self.xy), len(TRAITS)))
        )

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, rows: Ints) -> Drivers:
        return Drivers(self.xy[rows], self.traits[rows])


def income_classes(income: Floats) -> Floats:
    """Classes from 1 to 5 stay as they are. Amounts of money become their fifths."""
    if np.isnan(income).all() or np.nanmax(income) <= 5:
        return income
    return np.where(np.isnan(income), np.nan, 1 + np.nanquantile(income, [0.2, 0.4, 0.6, 0.8]).searchsorted(income))


def homes_in(zones: Zones, zone: Ints, rng: np.random.Generator, progress: Progress) -> Floats:
    return scatter(zones.places, zone, rng, progress) if isinstance(zones.places, Polygons) else zones.xy[zone]


def draw_drivers(
    zones: Zones, count: int, rng: np.random.Generator, progress: Progress, hh_size: Any = np.nan, income: Any = np.nan
) -> tuple[Drivers, Ints]:
    """Drivers in proportion to the zones' homes, about each zone's mean household size and income; and their zones."""
    if count < 1:
        raise InputError("There are no drivers. Check POPULATION_FIELD, or set DRIVER_COUNT.")
    refuse_above(count, MAX_FEATURES, "drivers", "Lower DRIVER_COUNT to simulate a sample.")
    running = np.cumsum(zones.weights("homes"))
    zone = running.searchsorted((np.arange(count) + rng.random()) * (running[-1] / count))
    mean_size, mean_income = (np.broadcast_to(np.asarray(one, float), len(zones))[zone] for one in (hh_size, income))
    size = 1 + rng.poisson(np.clip(given_or(mean_size, 2.5) - 1, 0, 9))
    earned = np.where(
        mean_income > 0, mean_income, np.median(mean_income[mean_income > 0]) if (mean_income > 0).any() else 1
    )
    earned = earned * rng.lognormal(0, 0.7, count)
    cars = 1 + rng.binomial(np.minimum(size, 3) - 1, 0.65)
    traits = np.column_stack([np.floor(rng.triangular(17, 38, 86, count)), income_classes(1e6 * earned), size, cars])
    return Drivers(homes_in(zones, zone, rng, progress), traits), zone


def ev_chances(traits: Floats, ev_share: float | None, progress: Progress) -> Floats:
    """The logit's, with its intercept shifted so that their mean is `ev_share` if that is given."""
    if missing := [
        f"{name} ({usual:g})" for name, usual, one in zip(TRAITS, _TYPICAL, traits.T) if np.isnan(one).any()
    ]:
        progress.warn(
            f"Some drivers lack these traits, and take a typical value for EV ownership: {', '.join(missing)}."
        )
    utility = given_or(traits, _TYPICAL) @ _COEFFICIENTS + _INTERCEPT
    if ev_share is None:
        return expit(utility)
    if not 0 < ev_share <= 1:
        raise InputError(f"The EV share is {ev_share:g}. Set EV_SHARE above 0 and at most 1, or leave it out.")
    span = 60 + np.abs(utility).max()
    return expit(
        utility
        + (brentq(lambda shift: expit(utility + shift).mean() - ev_share, -span, span) if ev_share < 1 else span)
    )
