"""Existing stations that cannot meet the wait and have no room to grow.

They would rule out every plan. So they are served as competitors are: each keeps its ports and takes what it can.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import rated_kw
from .baseline import with_every_site
from .competitors import with_competitors
from .evaluate import overrun
from .incumbents import Incumbents
from .instance import SocialInstance
from .solvers import SocialSearch


@dataclass(frozen=True, eq=False)
class Searched:
    """`bound` is known only if every choice was tried. `full` are rows of the existing stations."""

    search: SocialSearch
    found: Incumbents
    bound: float | None
    full: Ints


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


def search_despite_full_stations(
    given: SocialInstance,
    new: Stations,
    anywhere: bool,
    search_of: Callable[[SocialInstance], tuple[SocialSearch, Incumbents, float | None]],
    progress: Progress,
) -> Searched:
    """A station counts as full only if no plan is found otherwise. If that does not help, the first search stands."""
    existing, full, failed = given.request.existing, np.empty(0, dtype=int), []
    while True:
        rivals = existing.changed(competitor=existing.competitor | np.isin(np.arange(len(existing)), full))
        instance = replace(given, request=replace(given.request, existing=rivals))
        instance, warnings = with_competitors(instance, new, full, progress)
        if anywhere or not len(more := _surely_full(instance, new, progress)):
            searched = Searched(*search_of(instance), full)
            if not searched.found.best or not (nearest := searched.found.ranked()[0]).remedies:
                break
            failed.append((searched, warnings))
            if not len(more := _full(instance, nearest.sized.stations.ports[: len(existing)])):
                searched, warnings = failed[0]
                break
        full = np.union1d(full, more)
    for warning in warnings:
        progress.warn(warning)
    return searched
