"""What every plan pays, whichever sites it chooses."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import Prices, weighted_total
from ...sizing.loads import Loads
from .allocation import allocate, nearest_own, shared_at_places
from .evaluate import costed, port_choices
from .instance import SocialInstance, summed
from .lower_bound import yearly_losses


def with_every_site(instance: SocialInstance, sites: Stations, progress: Progress) -> tuple[Loads, Floats]:
    """The load of each site and the trip of each point, if every site were built and each point took its nearest."""
    trips = allocate(instance, *nearest_own(instance, sites, 1, progress), np.zeros(len(sites)))
    return summed(shared_at_places(instance, sites, trips.station), instance.loads), trips.cost


def unavoidable_costs(instance: SocialInstance, sites: Stations, progress: Progress) -> tuple[float, float]:
    """A sure lower bound: the losses on the energy, the required sites, and the trips if every site were built.

    And that with the ports and the waiting of the existing and required stations, for the demand that they would keep.
    This is no sure bound, as more demand with short stays can lower a station's mean wait.
    """
    given, (loads, trip) = instance.request.assumptions, with_every_site(instance, sites, progress)
    prices, held = Prices.of(sites, given), np.flatnonzero(sites.required | ~sites.new)
    site_costs, losses = prices.yearly_rate * prices.site[held].sum(), yearly_losses(instance)
    sure = float(losses + site_costs + instance.travel_rate @ trip)
    if not len(held):
        return sure, sure
    stations, loads = sites.take(held), loads.take(held)
    ports = port_choices(instance, stations, loads, progress)[0]
    sized, items = costed(instance, stations, loads, ports, np.zeros((2, len(held))))
    own_losses = losses * sized.served_kwh / instance.points.kwh_day.sum()
    return sure, float(sure + weighted_total(items, given).sum() - site_costs - own_losses)
