"""Who a plan serves, and who it leaves out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints, ratio, sums_by
from ...data import Demand
from ...sizing.stations import SizedStations
from ...space.sampling import Samples


@dataclass(frozen=True, eq=False)
class Allocation:
    """Which demand row sends how much energy to which station, and the row's mean travel cost."""

    row: Ints
    station: Ints
    kwh_day: Floats
    distance: Floats


@dataclass(frozen=True, eq=False)
class Unserved:
    """Demand that the plan leaves out. `radius_needed` is NaN unless a larger radius would reach a candidate."""

    row: Ints
    kwh_day: Floats
    reason: list[str]
    radius_needed: Floats


def who_is_served(
    demand: Demand, samples: Samples, sized: SizedStations, shares: csr_matrix, costs: Floats, needed: Floats
) -> tuple[Allocation, Unserved]:
    """`costs` and `needed` are by sample: the cost to its station, and the radius that it needs if no site
    reaches it, or else NaN.
    """
    kwh, size, reached = samples.points.kwh_day, len(demand), np.isfinite(costs)

    def by_row(values: Floats) -> Floats:
        return sums_by(samples.row, values, size)

    distance = ratio(by_row(kwh * np.where(reached, costs, 0)), by_row(kwh * reached))
    pairs = shares.T.tocsr().tocoo()
    energy = pairs.data * demand.kwh_day[pairs.row]
    row, station, energy = pairs.row[energy > 0], pairs.col[energy > 0], energy[energy > 0]
    turned_away = 1 - ratio(sized.kwh_day, sized.drawn_kwh)
    amounts = {
        "no route to any site": by_row(kwh * np.isinf(needed)),
        "no candidate within reach": by_row(kwh * np.isfinite(needed)),
        "no station within reach": by_row(kwh * (~reached & np.isnan(needed))),
        "station is full": sums_by(row, energy * turned_away[station], size),
    }
    table = np.column_stack(list(amounts.values()))
    left, why = np.nonzero(table > 1e-9 * demand.kwh_day[:, None])
    radius = np.zeros(size)
    np.maximum.at(radius, samples.row[np.isfinite(needed)], needed[np.isfinite(needed)])
    reasons = list(amounts)
    return (
        Allocation(row, station, energy * (1 - turned_away[station]), distance[row]),
        Unserved(left, table[left, why], [reasons[k] for k in why.tolist()], np.where(why == 1, radius[left], np.nan)),
    )
