"""The worst load within a budget of uncertainty: at most Γ demand points are at the top of their intervals together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, given_or, ratio
from ..assumptions import Assumptions
from ..data import Demand
from ..progress import Progress
from ..space.grouping import places_of
from .loads import LoadModel, Loads


def _largest(table: csr_matrix, gamma: float) -> csr_matrix:
    """The weight of each entry among its row's Γ largest that are above 0. The last may count in part."""
    row = np.repeat(np.arange(table.shape[0]), np.diff(table.indptr))
    order = np.lexsort((-table.data, row))
    weights = np.empty(len(order))
    weights[order] = np.clip(gamma - (np.arange(len(order)) - table.indptr[row]), 0, 1)
    return csr_matrix((weights * (table.data > 0), table.indices, table.indptr), table.shape)


def _sums(weights: csr_matrix, table: csr_matrix) -> Floats:
    return np.asarray(weights.multiply(table).sum(axis=1)).ravel()


def rise_of(demand: Demand, deviation: float) -> Demand:
    """What each row can add. A row with no `high_kwh` can rise by the fraction `deviation`.

    Sessions grow with the energy. A row that is usually zero has sessions of the assumed size.
    """
    kwh = given_or(demand.high_kwh - demand.kwh_day, demand.kwh_day * deviation)
    return replace(
        demand,
        kwh_day=kwh,
        sessions=demand.sessions * ratio(kwh, demand.kwh_day),
        high_kwh=np.full(len(demand), np.nan),
    )


def worst_loads(
    nominal: Loads, rise: Demand, shares: csr_matrix, gamma: float, assumptions: Assumptions, progress: Progress
) -> Loads:
    """A load that no scenario exceeds in any hour, with the longest mean stay of any scenario.

    `shares` is what the stations draw of each row of the `rise`. Rows at one place are one demand point.
    """
    model, place, rows = LoadModel(rise, assumptions), places_of(rise.xy)[1], np.arange(len(rise))

    def deviations(values: Floats) -> csr_matrix:
        return shares @ csr_matrix((values, (rows, place)))

    def worst(values: Floats) -> Floats:
        progress.check()
        table = deviations(values)
        return _sums(_largest(table, gamma), table)

    kwh, plugged, arriving, stay_h = nominal.kwh.copy(), nominal.plugged.copy(), nominal.arriving.copy(), nominal.stay_h
    for kind in (0, 1):
        kwh[:, kind] += worst(model.kwh[:, kind])
        arriving[:, kind] += np.column_stack([worst(values) for values in model.arriving_by_hour(rows, kind).T])
        by_hour = model.plugged_by_hour(rows, kind).T
        plugged[:, kind] += np.column_stack([worst(values) for values in by_hour])
        # Dinkelbach's method finds the scenario with the largest ratio of port-hours to sessions.
        hours, sessions = deviations(np.sum(by_hour, axis=0)), deviations(model.sessions[:, kind])
        for _ in range(6):
            picked = _largest(csr_matrix(hours - sessions.multiply(stay_h[:, kind, None])), gamma)
            total = nominal.plugged[:, kind].sum(axis=1) + _sums(picked, hours)
            found = ratio(total, nominal.sessions[:, kind] + _sums(picked, sessions))
            stay_h[:, kind] = np.maximum(stay_h[:, kind], found)
    return Loads(kwh, ratio(plugged.sum(axis=2), stay_h), plugged, arriving)
