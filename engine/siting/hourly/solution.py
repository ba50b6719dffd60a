"""Ports at sites, with their value kept exact. Only the stations that share demand with a change are served again."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints
from .instance import HourlyInstance
from .serving import Served, serve

# A site and its new slow and fast ports.
Change = dict[int, tuple[int, int]]


class HourlySolution:
    def __init__(self, instance: HourlyInstance) -> None:
        self.instance, self.ports = instance, np.zeros((len(instance.required), 2), dtype=int)
        self.value = self.cost = self.work = 0.0
        self._served = lru_cache(20_000)(self._serve)
        self.become(instance.least)

    def _serve(self, kind: int, stations: tuple[tuple[int, int], ...]) -> Served:
        needs, (sites, ports) = self.instance.needs, np.transpose(stations)
        found = serve(needs, sites, (ports * needs.port_share[sites]).tolist(), kind)
        self.work += len(found.item) + 300
        return found

    def _groups(self, seeds: list[int], kind: int) -> list[tuple[tuple[int, int], ...]]:
        """The sets of stations linked by shared demand that hold any of the seeds."""
        ports, seen, groups = self.ports[:, kind], set(), []
        for seed in seeds:
            if seed not in seen and ports[seed]:
                group = [seed]
                seen.add(seed)
                for site in group:
                    near = self.instance.neighbours(site, kind)
                    fresh = [one for one in near[ports[near] > 0].tolist() if one not in seen]
                    seen.update(fresh)
                    group += fresh
                groups.append(tuple((site, int(ports[site])) for site in sorted(group)))
        return groups

    def _value_about(self, sites: list[list[int]]) -> float:
        return sum(self._served(kind, group).kwh.sum() for kind in (0, 1) for group in self._groups(sites[kind], kind))

    def mix(self, site: int) -> tuple[int, int]:
        return int(self.ports[site, 0]), int(self.ports[site, 1])

    def dearer(self, change: Change) -> float:
        return sum(
            self.instance.cost(site, mix) - (self.instance.cost(site, self.mix(site)) if self.ports[site].any() else 0)
            for site, mix in change.items()
        )

    def gain(self, change: Change, keep: bool = False) -> float:
        """What a change would add. With `keep` it is made."""
        sites, about = list(change), []
        for kind in (0, 1):
            moved = [site for site in sites if change[site][kind] != self.ports[site, kind]]
            near = np.concatenate([np.empty(0, dtype=int), *(self.instance.neighbours(site, kind) for site in moved)])
            about.append(moved + near[self.ports[near, kind] > 0].tolist())
        before, old, dearer = self._value_about(about), self.ports[sites], self.dearer(change)
        self.ports[sites] = np.reshape(list(change.values()), (-1, 2))
        gain = self._value_about(about) - before
        if keep:
            self.value, self.cost = self.value + gain, self.cost + dearer
        else:
            self.ports[sites] = old
        return float(gain)

    def become(self, ports: Ints) -> None:
        self.gain(
            {
                site: (int(ports[site, 0]), int(ports[site, 1]))
                for site in np.flatnonzero((ports != self.ports).any(axis=1)).tolist()
            },
            True,
        )

    def drop_idle_ports(self, check: Callable[[], None]) -> None:
        """Give up the stations and the ports that cost money and add nothing, dearest station first."""
        for site in sorted(self.open, key=lambda site: -self.instance.cost(site, self.mix(site))):
            for cut in (self.mix(site), (0, 1), (1, 0)):
                while self.ports[site].any() and (self.ports[site] >= cut).all():
                    check()
                    change = {site: (self.mix(site)[0] - cut[0], self.mix(site)[1] - cut[1])}
                    if self.dearer(change) > 0 or self.gain(change) < -1e-13 * self.value:
                        break
                    self.gain(change, keep=True)

    @property
    def open(self) -> list[int]:
        return np.flatnonzero(self.ports.any(axis=1)).tolist()

    def details(self) -> tuple[Floats, Floats]:
        """The kWh at each site, and what each item would be worth to one more port that reached it."""
        kwh, worth = np.zeros(len(self.ports)), self.instance.needs.worth.copy()
        for kind in (0, 1):
            for group in self._groups(self.open, kind):
                served = self._served(kind, group)
                kwh[[site for site, _ in group]] += served.kwh
                worth[served.item] = served.outside_worth
        return kwh, worth
