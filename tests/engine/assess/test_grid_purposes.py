"""The hours at which demand by purpose loads the grid."""

import numpy as np
import pytest
from pytest import approx

from chargeplanner import engine as e


@pytest.mark.parametrize(("home", "fast", "hour"), [(1, 0, 19), (0, 0, 9), (1, 1, 15), (np.nan, 0, 3)])
def test_each_purpose_loads_the_grid_at_its_own_hours(home, fast, hour):
    at = [tuple(np.eye(24)[one]) for one in (3, 19, 9, 15)]
    given = e.Assumptions(profile=at[0], home_profile=at[1], visit_profile=at[2], fast_profile=at[3])
    stations = e.Stations([[0, 0], [9000, 0]], slow_ports=20, fast_ports=4)
    demand = e.Demand(stations.xy, 100, fast=[fast, 0], home=[home, 1])
    kw = e.assess_grid(stations, demand=demand, assumptions=given).station_kw[0, 0]
    assert kw.argmax() in (hour, hour + 1) and kw.sum() == approx(100)
