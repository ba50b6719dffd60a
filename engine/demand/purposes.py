"""Demand by why people charge: near home overnight, on a visit by day, and fast on the way."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, ratio
from ..assumptions import Assumptions
from ..progress import Progress
from .features import ENTROPY, EVS, POPULATION, ROADS, WITHOUT_PARKING, Feature, Ground
from .inputs import Surroundings
from .pattern import fleet_by_zone

# A visitor parks within about this of the place visited; a fast stop is made anywhere within about this of home.
_VISIT_M, _STOP_M = 200.0, 4000.0
# What residents count for as places to visit, beside each layer of such places.
_VISITS_TO_HOMES = 0.3


def _shares(values: Floats) -> Floats:
    return ratio(values, values.sum())


def purpose_maps(
    ground: Ground, given: Surroundings, features: dict[str, Feature], assumptions: Assumptions, progress: Progress
) -> Floats:
    """For home, visit and fast: the share of the fleet's whole energy that is wanted in public in each pixel."""
    raster, inside = ground.raster, ground.cover > 0
    amounts = {
        name: np.maximum(one.layers[0], 0) for name, one in features.items() if one.is_amount and name != ENTROPY
    }
    places = [name for name in amounts if name not in (POPULATION, EVS, ROADS)]
    unused = [name for name in features if name not in amounts and name != WITHOUT_PARKING]
    if unused:
        progress.info(f"Demand by purpose does not use: {', '.join(unused).lower()}.")
    visited = [_shares(raster.around(amounts[name], _VISIT_M, progress) * ground.cover) for name in places]
    homes = _homes(ground, given, amounts, visited, progress)

    at_home, elsewhere = _public_shares(features, assumptions)
    public, slow = (homes * (at_home + elsewhere)).sum(), 1 - assumptions.fast_share
    visits = _shares(sum(visited) + _VISITS_TO_HOMES * homes)

    # Stops are spread over the settled ground around homes, and not over hills and water.
    settled = (visits > 0) * ground.cover
    stops = _shares(settled * raster.around(ratio(homes, raster.around(settled, _STOP_M, progress)), _STOP_M, progress))
    if given.roads is not None and given.traffic is not None:
        passing = raster.of_lines(given.roads, progress, np.nan_to_num(given.traffic)) * inside
        stops = _shares(stops + _shares(passing))
    return np.array(
        [slow * homes * at_home, slow * (homes * elsewhere).sum() * visits, assumptions.fast_share * public * stops]
    )


def _homes(
    ground: Ground, given: Surroundings, amounts: dict[str, Floats], visited: list[Floats], progress: Progress
) -> Floats:
    """The share of the EVs that is at home in each pixel."""
    if POPULATION not in amounts and EVS not in amounts:
        progress.warn("Without POPULATION, homes are taken to lie where the other layers are dense.")
    people = amounts.get(POPULATION, amounts.get(ROADS, np.sum(visited, axis=0) if visited else ground.cover))
    if given.evs is not None and EVS in amounts:
        # A zone with no EVs today still has residents who may buy one.
        return _shares(_shares(fleet_by_zone(ground, given.evs, people, progress)) + 1e-3 * _shares(people))
    return _shares(people)


def _public_shares(features: dict[str, Feature], given: Assumptions) -> tuple[Floats | float, Floats | float]:
    """The shares of an EV's energy that it takes in public, near home and elsewhere.

    What a home without parking takes beyond one with parking, it takes near home.
    """
    usual = given.public_share * given.home_share, given.public_share * (1 - given.home_share)
    if WITHOUT_PARKING not in features:
        return usual
    values, weights = features[WITHOUT_PARKING].layers
    without, extra = ratio(values, weights), given.public_share_street - given.public_share_driveway
    at_home, elsewhere = without * max(extra, 0), given.public_share_driveway + without * min(extra, 0)
    return np.where(weights > 0, at_home, usual[0]), np.where(weights > 0, elsewhere, usual[1])
