"""The power that stations have, as they stand."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, ratio
from ..assumptions import Assumptions
from ..data import Stations, lacks_ports
from .costs import rated_kw


def connection_kw(stations: Stations) -> Floats:
    """Each station's own `max_kw`; infinite where it has none."""
    return np.where(stations.max_kw > 0, stations.max_kw, np.inf)


def power_kw(stations: Stations, assumptions: Assumptions) -> Floats:
    """The most that each station can draw: its ports' rated power, within its `max_kw`. Unknown ports set no limit."""
    rated = np.where(lacks_ports(stations), np.inf, rated_kw(stations.ports, assumptions))
    return np.minimum(rated, connection_kw(stations))


def derating(stations: Stations, assumptions: Assumptions) -> Floats:
    """The share of its rated power that a port gets. Ports that outgrow a station's `max_kw` share it in proportion."""
    rated = rated_kw(stations.ports, assumptions)
    return np.where(rated > connection_kw(stations) + 1e-9, ratio(stations.max_kw, rated), 1.0)
