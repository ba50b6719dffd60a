"""Demand as the ports wanted at each place in each hour, and the sites that could give them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, members, ratio, spans, sums_by
from ...data import Demand
from ...limits import MAX_PAIRS, refuse_above
from ...sizing.loads import LoadModel, are_whole
from ...space.reach import Reach
from ..common.places import Places

SLOTS = 48


@dataclass(frozen=True, eq=False)
class Visits:
    """Cars of one kind from one place that come and go together. `ports` is what they hold in each of 24 hours."""

    place: Ints
    kind: Ints
    ports: Floats
    kwh: Floats
    is_whole: Floats


def visits_of(demand: Demand, model: LoadModel, places: Places) -> Visits:
    """A whole session with an hour and a stay holds a port for every hour that it touches, as in the paper.

    Any other row holds the mean number of ports that it would.
    """
    table = places.shares.tocoo()
    entry, kind = np.nonzero(model.kwh[table.col] > 0)
    refuse_above(24 * len(entry), 2 * MAX_PAIRS, "hours of demand", "Use fewer demand rows.")
    row, share = table.col[entry], table.data[entry]
    sessions, hour, stay_h = model.sessions[row, kind] * share, demand.hour[row], model.stay_h[row, kind]
    is_whole = are_whole(demand, row, sessions)
    touched = (
        np.ceil(np.nan_to_num(hour - np.floor(hour) + stay_h) - 1e-9)[:, None]
        - (np.arange(24) - np.floor(np.nan_to_num(hour))[:, None]) % 24
    )
    mean = np.where(kind[:, None], *(model.plugged_by_hour(row, one) for one in (1, 0))) * share[:, None]
    ports = np.where(is_whole[:, None], np.maximum(np.ceil(touched / 24), 0) * sessions[:, None], mean)
    return Visits(table.row[entry], kind, ports, model.kwh[row, kind] * share, is_whole * sessions)


def levels(worth: Floats) -> Floats:
    """Worths that differ only by rounding have one level."""
    return np.log(worth).round(11)


def set_marks(sites: Ints, starts: Ints) -> Ints:
    """A number for each run of sites that tells different sets apart: a sum of scrambled 64-bit numbers."""
    marks = np.random.default_rng(0).integers(0, 2**63, sites.max(initial=0) + 1, dtype=np.uint64)
    return np.diff(np.append(np.uint64(0), np.cumsum(marks[sites]))[starts])


@dataclass(frozen=True, eq=False)
class Needs:
    """An item is `amount` ports wanted in one slot (a kind and an hour), each worth `worth` kWh. The best come first.

    `site_items` lists the items in reach of each site, in that order. `port_share` is how much of a port each of a
    site's ports counts as: less than 1 where they share too little power.
    """

    slot: Ints
    amount: Floats
    worth: Floats
    site_starts: Ints
    site_items: Ints
    port_share: Floats

    @classmethod
    def of(cls, visits: Visits, reach: Reach, port_share: Floats) -> Needs:
        """Places that reach the same sites are as one."""
        visit, hour = np.nonzero((visits.ports > 1e-12) & (np.diff(reach.starts) > 0)[visits.place, None])
        worth = ratio(visits.kwh, visits.ports.sum(axis=1))
        level = np.unique(-levels(worth), return_inverse=True)[1]
        _, leader, lot = np.unique(set_marks(reach.site, reach.starts), return_index=True, return_inverse=True)
        key = (level[visit] * SLOTS + visits.kind[visit] * 24 + hour).astype(np.int64) * len(reach.starts) + leader[
            lot
        ][visits.place[visit]]
        keys, item = np.unique(key, return_inverse=True)
        amount = sums_by(item, visits.ports[visit, hour], len(keys))
        kwh, place = sums_by(item, visits.ports[visit, hour] * worth[visit], len(keys)), keys % len(reach.starts)
        counts = np.diff(reach.starts)[place]
        refuse_above(
            counts.sum(), MAX_PAIRS, "pairs of site and hour of demand", "Lower RADIUS, or use fewer candidates."
        )
        site = reach.site[spans(reach.starts[place], counts)]
        order = np.argsort(site, kind="stable")
        starts = site[order].searchsorted(np.arange(reach.site_count + 1))
        return cls(
            keys // len(reach.starts) % SLOTS,
            amount,
            kwh / amount,
            starts,
            np.repeat(np.arange(len(keys)), counts)[order],
            port_share,
        )

    def pairs(self, sites: Ints) -> tuple[Ints, Ints]:
        """The items in reach of these sites, and the place of each one's site in the list."""
        held, counts = members(self.site_starts, sites)
        return self.site_items[held], np.repeat(np.arange(len(sites)), counts)


class Filling:
    """Sites that each take the items worth most to them, as if they were alone. `gains` is by site, kind and port."""

    def __init__(self, needs: Needs, sites: Ints, pairs: tuple[Ints, Ints], worth: Floats, most: int) -> None:
        item, site = pairs
        worth, self._share = worth[item], needs.port_share[sites, None]
        live = np.flatnonzero(worth > 0)
        group = site[live] * SLOTS + needs.slot[item[live]]
        order = np.argsort(group - worth[live] / (worth.max(initial=1e-300) * 1.001))
        self.item, self._group, worth = item[live[order]], group[order], worth[live[order]]
        self._amount = needs.amount[self.item]
        ports, value = (np.append(0, np.cumsum(one)) for one in (self._amount, self._amount * worth))
        first = np.flatnonzero(np.diff(self._group, prepend=-1))
        edges = np.append(first, len(worth))
        self._before = ports[:-1] - np.repeat(ports[first], np.diff(edges))
        filled = np.minimum(
            ports[first, None] + np.arange(most + 1) * self._share[self._group[first] // SLOTS], ports[edges[1:], None]
        )
        gains = np.diff(np.interp(filled, ports, value), axis=1)
        cell = (self._group[first] // 24)[:, None] * most + np.arange(most)
        self.gains = sums_by(cell.ravel(), gains.ravel(), len(sites) * 2 * most).reshape(-1, 2, most)

    def taken(self, ports: Floats) -> Floats:
        """How much of each `item` the sites take with these slow and fast ports."""
        return np.clip((ports * self._share).ravel()[self._group // 24] - self._before, 0, self._amount)
