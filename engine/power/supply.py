"""The limits that the grid sets on a plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, sums_by
from ..assumptions import Assumptions
from ..errors import first_few
from .grid import Grid


@dataclass(frozen=True, eq=False)
class Supply:
    """Stations count at the rated power of the ports that a plan adds, all at once and on top of the full base load."""

    grid: Grid | None
    total_kw: float
    assumptions: Assumptions

    @property
    def is_limited(self) -> bool:
        grid = self.grid
        by_node = grid is not None and (grid.feeder is not None or (grid.spare_kw >= 0).any())
        return bool(by_node or np.isfinite(self.total_kw))

    @property
    def most_added_kw(self) -> float:
        """What the capacity of the whole grid leaves for all the added ports."""
        base = 0 if self.grid is None else self.grid.base_kva.real.sum()
        return float(self.total_kw * (1 + 1e-10) * (1 - self.assumptions.grid_margin) - base)

    def by_node(self, node: Ints, kw: Floats) -> Floats:
        return sums_by(node, kw, 1 if self.grid is None else len(self.grid))

    def _needed_total(self, kw: Floats) -> Floats:
        base = 0 if self.grid is None else self.grid.base_kva.real.sum()
        return (kw.sum(axis=0) + base) / (1 - self.assumptions.grid_margin)

    def excess(self, kw: Floats) -> Floats:
        """How far each case (a column of kW by node) is beyond the limits, as a sum of shares. 0 if within them."""
        excess, grid, given = (
            np.maximum(self._needed_total(kw) / self.total_kw - 1 - 1e-9, 0),
            self.grid,
            self.assumptions,
        )
        if grid is not None:
            excess += np.nansum(np.maximum(kw - grid.spare_kw[:, None] - 1e-6, 0), axis=0) / np.maximum(
                kw.sum(axis=0), 1
            )
            if (flow := grid.flow(kw, 1.0, given)) is not None:
                low, high = (
                    given.min_voltage - flow.voltage_pu.min(axis=0),
                    flow.voltage_pu.max(axis=0) - given.max_voltage,
                )
                excess += np.nan_to_num(np.maximum(low, 0) + np.maximum(high, 0), nan=1.0)
                excess += np.nansum(np.maximum(flow.line_kva / grid.max_kva[:, None] - 1, 0), axis=0)
        return excess

    def remedies(self, kw: Floats) -> list[str]:
        """What would have to change for the grid to carry these kW by node."""
        found, grid, given = [], self.grid, self.assumptions
        if (total := self._needed_total(kw)) > self.total_kw * (1 + 1e-9):
            found.append(f"raise TOTAL_CAPACITY to {np.ceil(total):,.0f} kW")
        if grid is None:
            return found
        if len(over := np.flatnonzero(kw > grid.spare_kw + 1e-6)):
            found.append("raise spare_kw to " + first_few(f"{np.ceil(kw[k]):,.0f} at bus {grid.ids[k]}" for k in over))
        if (flow := grid.flow(kw[:, None], 1.0, given)) is None:
            return found
        voltage, kva = flow.voltage_pu[:, 0], flow.line_kva[:, 0]
        if np.isnan(voltage).any():
            found.append("strengthen the feeder, whose voltage collapses")
        elif voltage.min() < given.min_voltage:
            found.append(
                f"lower MIN_VOLTAGE to {np.floor(voltage.min() * 1e3) / 1e3} (bus {grid.ids[voltage.argmin()]})"
            )
        if voltage.max() > given.max_voltage:
            found.append(f"raise MAX_VOLTAGE to {np.ceil(voltage.max() * 1e3) / 1e3}")
        if len(over := np.flatnonzero(kva > grid.max_kva)):
            lines = (f"{np.ceil(kva[k]):,.0f} on {grid.ids[grid.ends[k, 0]]}–{grid.ids[grid.ends[k, 1]]}" for k in over)
            found.append("raise max_kva to " + first_few(lines))
        return found
