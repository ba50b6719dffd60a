"""Existing stations that cannot meet the wait and have no room to grow.

They would rule out every plan. So they are served as competitors are: each keeps its ports and takes what it can.
If the rest fits nowhere, the last resort is to plan as if their connections could feed the ports that they have.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Optional

import numpy as np

from ...arrays import Floats, Ints
from ...data import Stations, names_of
from ...progress import Progress
from ...sizing.costs import rated_kw
from ...sizing.power import derating
from ...sizing.stations import SizedStations, with_ports
from .baseline import with_every_site
from .competitors import with_competitors
from .evaluate import SocialSolution, overrun
from .incumbents import Incumbents
from .instance import SocialInstance
from .solvers import SocialSearch

SearchOf = Callable[[SocialInstance], tuple[SocialSearch, Incumbents, Optional[float]]]


@dataclass(frozen=True, eq=False)
class Searched:
    """`bound` is known only if every choice was tried. `full` and `weak` are rows of the existing stations."""

    search: SocialSearch
    found: Incumbents
    bound: float | None
    full: Ints
    warnings: list[str]
    weak: tuple[int, ...] = ()

    @property
    def is_feasible(self) -> bool:
        return any(not one.remedies for one in self.found.best.values())


def _full(instance: SocialInstance, needed: Floats) -> Ints:
    """The existing stations that need ports beyond their limits, and have no room for even one of them."""
    existing, rule = instance.request.existing, instance.request.rule
    limits = instance.limits(existing)
    spare_kw = limits.most_kw - rated_kw(limits.kept, rule.assumptions) + 1e-9
    no_room = (limits.kept.sum(axis=1) >= limits.most)[:, None] | (rule.port_kw > spare_kw[:, None])
    beyond = np.any(overrun(instance, needed, limits), axis=0)
    return np.flatnonzero(beyond & (no_room & (needed > limits.kept)).any(axis=1) & ~existing.competitor)


def _surely_full(instance: SocialInstance, new: Stations, progress: Progress) -> Ints:
    """Those that cannot keep up even if every site is built, which spares a search that is sure to fail."""
    existing = instance.request.existing
    if instance.is_pooled or instance.is_weighted or existing.competitor.all():
        return np.empty(0, dtype=int)
    peak = with_every_site(instance, instance.with_existing(new), progress)[0].peak[: len(existing)]
    return _full(instance, np.maximum((np.floor(peak) + 1) * (peak > 0), existing.ports))


def _changed(instance: SocialInstance, existing: Stations) -> SocialInstance:
    return replace(instance, request=replace(instance.request, existing=existing))


def _passing_on(
    given: SocialInstance, new: Stations, anywhere: bool, search_of: SearchOf, progress: Progress
) -> Searched:
    """A station counts as full only if no plan is found otherwise. If that does not help, the first search stands."""
    existing, full, failed = given.request.existing, np.empty(0, dtype=int), []
    while True:
        rivals = existing.changed(competitor=existing.competitor | np.isin(np.arange(len(existing)), full))
        instance, warnings = with_competitors(_changed(given, rivals), new, full, progress)
        if anywhere or not len(more := _surely_full(instance, new, progress)):
            searched = Searched(*search_of(instance), full, warnings)
            if searched.is_feasible or not searched.found.best:
                return searched
            failed.append(searched)
            if not len(more := _full(instance, searched.found.ranked()[0].sized.stations.ports[: len(existing)])):
                return failed[0]
        full = np.union1d(full, more)


def search_despite_full_stations(
    instance: SocialInstance, new: Stations, anywhere: bool, search_of: SearchOf, progress: Progress
) -> Searched:
    existing, given = instance.request.existing, instance.request.assumptions
    searched = _passing_on(instance, new, anywhere, search_of, progress)
    if not searched.is_feasible and (weak := (derating(existing, given) < 1) & ~existing.competitor).any():
        fed = existing.changed(max_kw=np.where(weak, rated_kw(existing.ports, given), existing.max_kw))
        if (hopeful := _passing_on(_changed(instance, fed), new, anywhere, search_of, progress)).is_feasible:
            searched = replace(hopeful, weak=tuple(np.flatnonzero(weak).tolist()))
    for warning in searched.warnings:
        progress.warn(warning)
    return searched


def as_they_stand(searched: Searched, best: SocialSolution, existing: Stations, progress: Progress) -> SizedStations:
    """How the plan's stations fare, with the `existing` ones under their true owners and connections."""
    instance, sized, old, weak = searched.search.instance, best.sized, len(existing), np.array(searched.weak, dtype=int)
    if len(weak):
        true = sized.stations.changed(max_kw=np.append(existing.max_kw, sized.stations.max_kw[old:]))
        sized = with_ports(true, best.loads, instance.request.rule, instance.limits(best.stations), true.ports)
        progress.warn(
            f"The max_kw of {len(weak):,} existing stations is too low for their ports: {names_of(existing, weak)}. "
            f"No plan was found that makes up for it, so they miss MAX_WAIT for {sized.unmet_kwh[weak].sum():,.1f} kWh "
            "a day. The sites, the cost and the bound assume that their connections are raised to feed every port."
        )
    rivals = np.append(existing.competitor, sized.stations.competitor[old:])
    return replace(sized, stations=sized.stations.changed(competitor=rivals))
