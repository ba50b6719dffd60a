"""Grid nodes, the lines between them, and which node feeds which station."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, given_or, norm
from ..assumptions import Assumptions
from ..data import Stations, names_of
from ..errors import InputError, first_few
from ..ids import id_text, respellings
from .feeder import Feeder, Flow


class Grid:
    """Buses or substations. With lines, which must form radial feeders, voltages and losses are found too.

    Each figure is given as one value for each bus or line, or as one for all.

    Args:
        ids: The buses' ids.
        xy: Their places in metres, by which stations find the nearest.
        p_kw, q_kvar: Each bus's active and reactive load without charging.
        spare_kw: The power that may be added at a bus; NaN for no limit.
        is_source: Whether a feeder begins at the bus.
        base_kv: Its nominal voltage.
        from_bus, to_bus: The ids at the ends of each line.
        r_ohm, x_ohm: Each line's resistance and reactance.
        max_kva: Its rating; NaN for no limit.
    """

    def __init__(
        self,
        ids: Sequence[Any],
        xy: Floats | None = None,
        *,
        p_kw: Any = 0.0,
        q_kvar: Any = 0.0,
        spare_kw: Any = np.nan,
        is_source: Any = False,
        base_kv: Any = np.nan,
        from_bus: Sequence[Any] | None = None,
        to_bus: Sequence[Any] = (),
        r_ohm: Any = 0.0,
        x_ohm: Any = 0.0,
        max_kva: Any = np.nan,
    ) -> None:
        self.ids, self.xy = [id_text(one) for one in ids], None if xy is None else np.asarray(xy, dtype=float)
        if repeated := [one for one, count in Counter(self.ids).items() if count > 1]:
            raise InputError(f"Several buses have the id {first_few(repeated)}. Give each an id of its own.")
        self._row = {one: row for row, one in enumerate(self.ids)}
        self._tree = None if xy is None else cKDTree(xy)
        p, q, self.spare_kw, kv = (
            np.broadcast_to(np.asarray(one, float), len(ids)) for one in (p_kw, q_kvar, spare_kw, base_kv)
        )
        self.base_kva, self.feeder = given_or(p, 0) + 1j * given_or(q, 0), None
        self.ends = np.empty((0, 2), dtype=int)
        if from_bus is not None:
            self.ends = np.column_stack([self._rows(from_bus, "lines"), self._rows(to_bus, "lines")])
            ohms = np.broadcast_to(np.asarray(r_ohm) + 1j * np.asarray(x_ohm), len(self.ends))
            self.feeder = Feeder(self.ids, np.broadcast_to(is_source, len(ids)), kv, self.ends, ohms)
        self.max_kva = np.broadcast_to(np.asarray(max_kva, float), len(self.ends))

    def __len__(self) -> int:
        return len(self.ids)

    def _rows(self, ids: Sequence[Any], whose: str) -> Ints:
        texts = [id_text(one) for one in ids]
        changes = respellings(texts, self._row)
        texts = [changes.get(one, one) for one in texts]
        if unknown := [one for one in dict.fromkeys(texts) if one not in self._row]:
            raise InputError(f"The {whose} name buses that are not in BUSES: {first_few(unknown)}. Correct the ids.")
        return np.array([self._row[one] for one in texts], dtype=int)

    def nearest(self, xy: Floats) -> tuple[Floats, Ints]:
        if self._tree is None:
            raise InputError("The buses have no places. Give BUSES as points, or give each site a field named bus.")
        return self._tree.query(xy)

    def nodes_of(self, stations: Stations) -> Ints:
        """The node that each station names, or else its nearest."""
        named, nodes = np.array([bus is not None for bus in stations.bus], dtype=bool), np.zeros(len(stations), int)
        nodes[named] = self._rows(stations.bus[named], "stations")
        if not named.all():
            if self.xy is None and named.any():
                raise InputError(
                    f"The bus field is empty for {names_of(stations, np.flatnonzero(~named))}. Fill it in."
                )
            nodes[~named] = self.nearest(stations.xy[~named])[1]
        return nodes

    def connect(self, stations: Stations, assumptions: Assumptions) -> Stations:
        """The stations with their nodes, and with the length of their cables unless they have one."""
        nodes = self.nodes_of(stations)
        straight = np.nan if self.xy is None else norm(self.xy[nodes] - stations.xy)
        cable_m = given_or(stations.cable_m, straight * assumptions.cable_detour)
        return stations.changed(bus=np.array(self.ids, dtype=object)[nodes], cable_m=cable_m)

    def flow(self, charging_kw: Floats, base_share: Any, assumptions: Assumptions) -> Flow | None:
        """`charging_kw` is by bus and case, and `base_share` is the share of the base load in each case."""
        if self.feeder is None:
            return None
        charging = charging_kw * (1 + 1j * np.tan(np.arccos(assumptions.power_factor)))
        return self.feeder.solve(self.base_kva[:, None] * base_share + charging, assumptions.source_voltage)
