"""What the planner asks for, and the checks that it can be had."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints
from ...assumptions import Assumptions
from ...data import NO_STATIONS, Demand, Stations, names_of
from ...errors import InfeasibleError, InputError
from ...geometry import Polygons, extent_of
from ...progress import Progress
from ...sizing.rule import PortRule
from ...space import shapes
from ...space.reach import neighbours_within
from ...travel import Travel


@dataclass(frozen=True, eq=False)
class Request:
    """`count` and `budget` are infinite where there is no limit. The budget covers what is `built`, too.

    If it `wants_exact_count`, the count is to be met, and is not just the most that is allowed. If it
    `grows_existing`, ports may be added at the existing stations, so it needs no new site.
    """

    demand: Demand
    existing: Stations
    rule: PortRule
    travel: Travel
    count: float = np.inf
    budget: float = np.inf
    min_spacing_m: float = 0.0
    area: Polygons | None = None
    built: Stations = NO_STATIONS
    wants_exact_count: bool = False
    grows_existing: bool = False

    def __post_init__(self) -> None:
        if not (self.count >= (0 if self.grows_existing else 1) and self.count == np.floor(self.count)):
            raise InputError(f"The number of new stations is {self.count:g}. Set COUNT to 1 or more, or leave it out.")
        if not self.budget >= 0:
            raise InputError(f"The budget is {self.budget:g}. Set BUDGET above 0, or leave it out.")
        if not 0 <= self.min_spacing_m < np.inf:
            raise InputError(f"The least spacing is {self.min_spacing_m:g} m. Set MIN_SPACING to 0 or more.")

    @property
    def assumptions(self) -> Assumptions:
        return self.rule.assumptions

    @property
    def needs_new_site(self) -> bool:
        return not (len(self.built) or self.grows_existing)

    def warn_of_stranded(self, candidates: Stations | None, progress: Progress) -> None:
        self.travel.warn_of_stranded(self.demand, "demand rows", progress)
        sites = self.existing.join(NO_STATIONS if candidates is None else candidates)
        self.travel.warn_of_stranded(sites, "sites", progress)

    def in_area(self, xy: Floats) -> Bools:
        return np.ones(len(xy), dtype=bool) if self._inside is None else self._inside(xy)

    @cached_property
    def _inside(self) -> Callable[[Floats], Bools] | None:
        return None if self.area is None else shapes.containing(self.area)

    def clear_of_existing(self, xy: Floats) -> Bools:
        if not (self.min_spacing_m and len(self.existing)):
            return np.ones(len(xy), dtype=bool)
        return cKDTree(self.existing.xy).query(xy)[0] >= self.min_spacing_m - 1e-6

    @cached_property
    def extent(self) -> Floats:
        return self.demand.extent if self.area is None else extent_of(self.area.xy)

    def allowed(self, xy: Floats) -> Floats:
        """The distinct points at which a free station may stand, pulled into the extent."""
        xy = np.unique(np.clip(xy, self.extent[:2], self.extent[2:]), axis=0)
        return xy[self.in_area(xy) & self.clear_of_existing(xy)]

    def conflicts(self, sites: Stations) -> tuple[Ints, Ints] | None:
        if not self.min_spacing_m:
            return None
        return neighbours_within(sites.xy, self.min_spacing_m, "Lower MIN_SPACING, or use fewer candidates.")


def check_destinations(candidates: Stations | None, travel: Travel) -> None:
    if candidates is None and not travel.by_position:
        raise InputError("A cost matrix lists its own destinations. Give them as CANDIDATES.")


def candidate_sites(request: Request, candidates: Stations, progress: Progress) -> tuple[Stations, Ints]:
    """The usable candidates as new sites of one's own, and their rows among the candidates."""
    rows = usable_candidates(request, candidates, progress)
    return candidates.take(rows).changed(new=True, competitor=False), rows


def usable_candidates(request: Request, candidates: Stations, progress: Progress) -> Ints:
    """The candidates that lie in the area and keep their distance from existing stations."""
    if not len(candidates):
        if not request.needs_new_site:
            if not len(request.built):
                progress.warn("No candidate may be built on, so ports are added only at existing stations.")
            return np.empty(0, dtype=int)
        raise InputError("There are no candidate sites. Add some, or leave CANDIDATES out to build anywhere.")
    usable = np.ones(len(candidates), dtype=bool)
    for allowed, fault, remedy in (
        (request.in_area(candidates.xy), "lie outside the area", "Widen AREA"),
        (
            request.clear_of_existing(candidates.xy),
            f"lie within {request.min_spacing_m:,.0f} m of an existing station",
            "Lower MIN_SPACING",
        ),
    ):
        barred = np.flatnonzero(usable & ~allowed)
        usable &= allowed
        if candidates.required[barred].any():
            names = names_of(candidates, barred[candidates.required[barred]])
            raise InfeasibleError(f"The required sites {names} {fault}. {remedy}, or do not require them.")
        if not usable.any() and request.needs_new_site:
            raise InfeasibleError(f"All the candidates {fault}. {remedy}, or add other candidates.")
        if len(barred):
            progress.warn(f"{len(barred):,} candidates {fault} and are left out: {names_of(candidates, barred)}.")
    if request.wants_exact_count and request.count > usable.sum():
        raise InfeasibleError(
            f"{request.count:,.0f} new stations were asked for, but there are only {usable.sum():,} usable candidates. "
            f"Lower COUNT to {usable.sum()}, or add candidates."
        )
    _check_required(request, candidates.take(np.flatnonzero(candidates.required)))
    return np.flatnonzero(usable)


def _check_required(request: Request, required: Stations) -> None:
    if len(required) > request.count:
        raise InfeasibleError(
            f"{len(required):,} sites are required, but only {request.count:,.0f} new stations are allowed. "
            f"Raise COUNT to {len(required)}."
        )
    if len(required) > 1:
        apart = cKDTree(required.xy).query(required.xy, k=2)[0][:, 1]
        close = np.flatnonzero(apart < request.min_spacing_m - 1e-6)
        if len(close):
            raise InfeasibleError(
                f"The required sites {names_of(required, close)} are closer together than the least spacing. "
                f"Lower MIN_SPACING to {np.floor(apart.min()):.0f} m."
            )
