"""Simulated days, as files for MATSim."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...formats.matsim import network_xml, plans_xml, write_xml
from ...progress import Progress
from .diary import STATES
from .simulate import SimulatedTrips


def write_matsim(
    simulated: SimulatedTrips,
    crs: str,
    *,
    plans: str | Path | None = None,
    network: str | Path | None = None,
    progress: Progress | None = None,
) -> None:
    """Write simulated days and their roads as MATSim reads them.

    Args:
        simulated: The result of `simulate_trips`.
        crs: The name of the coordinates' CRS, such as "EPSG:32612".
        plans, network: The paths to write. One that ends in .gz is packed, and one left out is not written.
        progress: Can cancel.
    """
    links, trips, progress = simulated.links, simulated.trips, progress or Progress()
    if plans is not None:
        purpose = [STATES[state] for state in simulated.purpose]
        write_xml(Path(plans), plans_xml(trips.starts, trips.xy, trips.depart_h, purpose, crs), progress)
    if network is not None:
        roads = links.drivable()
        km = links.km[roads]
        figures = np.column_stack(
            [1000 * km, km / links.free_min[roads] / 0.06, links.capacity[roads], links.lanes[roads]]
        )
        ends = np.column_stack([links.graph.tail[roads], links.graph.head[roads]])
        write_xml(Path(network), network_xml(links.xy, ends, figures, crs), progress)
