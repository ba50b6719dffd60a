"""A day's car trips, person by person."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints, members, starts_of
from .drivers import Drivers


@dataclass(frozen=True, eq=False)
class Trips:
    """A day's trips, grouped by person and in order of time.

    Args:
        drivers: Those who make them.
        person: Each trip's row of the drivers.
        depart_h, arrive_h: Hours from midnight, which may pass 24.
        km: Its length.
        xy: Where it ends, in metres.
        to_home: Whether it ends at home.
    """

    drivers: Drivers
    person: Ints
    depart_h: Floats
    arrive_h: Floats
    km: Floats
    xy: Floats
    to_home: Bools

    def __len__(self) -> int:
        return len(self.person)

    @cached_property
    def starts(self) -> Ints:
        return starts_of(np.bincount(self.person, minlength=len(self.drivers)))

    @property
    def number(self) -> Ints:
        """Each trip's place in its day, from 0."""
        return np.arange(len(self)) - self.starts[self.person]

    @property
    def stay_h(self) -> Floats:
        """Until the next trip; after the last, until the same first trip tomorrow."""
        is_last = np.arange(1, len(self) + 1) == self.starts[self.person + 1]
        leaves = np.where(is_last, self.depart_h[self.starts[self.person]] + 24, np.roll(self.depart_h, -1))
        return np.maximum(leaves - self.arrive_h, 0)

    def of(self, people: Ints) -> Trips:
        rows, counts = members(self.starts, people)
        columns = (one[rows] for one in (self.depart_h, self.arrive_h, self.km, self.xy, self.to_home))
        return Trips(self.drivers.take(people), np.repeat(np.arange(len(people)), counts), *columns)
