"""The reach table that bounds polygon demand, against the exact integral."""

import numpy as np
import pytest
from engine_support import Log, lattice

from chargeplanner.engine import Assumptions, Demand, Polygons, Stations
from chargeplanner.engine.space.envelope import envelope
from chargeplanner.engine.space.mesh import CORNERS, Mesh
from chargeplanner.engine.space.reach import STRAIGHT_LINE
from chargeplanner.engine.space.service import drawn_shares


def test_the_corner_weights_integrate_a_bilinear_function_exactly():
    triangle = Polygons(np.array([[0.0, 0], [700, 0], [0, 500]]), np.array([0, 3]), np.array([0]), 1)
    mesh = Mesh(triangle, np.array([6.0]), np.ones(1), 130, Log())
    corners = (mesh.cells[:, None] + CORNERS) * 130
    # The mean of x × y over a right triangle with legs a and b is a × b ÷ 12.
    assert (mesh.weights * corners.prod(axis=2)).sum() == pytest.approx(6 * 700 * 500 / 12)


@pytest.mark.parametrize("ours", [0, 1])
@pytest.mark.parametrize(("decay", "excess"), [(0, 0.005), (0.5, 0.15), (1, 0.02), (2, 0.01)])
def test_no_site_gains_more_than_its_envelope_which_is_close(decay, excess, ours):
    rng, corners = np.random.default_rng(0), lattice(8, 500)
    demand = Demand.over(Polygons.boxes(np.hstack([corners, corners + 500])), rng.lognormal(3, 1, 64))
    sites, old = rng.uniform(0, 4000, (6, 2)), rng.uniform(0, 4000, (3, 2))

    def drawn(xy):
        return drawn_shares(demand, Stations(xy), STRAIGHT_LINE, Assumptions(decay=decay), Log()) @ demand.kwh_day

    exact = np.array([drawn(np.vstack([old, site])) @ [ours, ours, ours, 1] for site in sites]) - ours * sum(drawn(old))
    for step_m in (1500, 250, 40):
        mesh = Mesh(demand.polygons, demand.kwh_day, demand.kwh_day, step_m, Log())
        pairs = envelope(mesh, sites, old, np.full(3, ours), 1000, decay, Log())
        above = np.bincount(pairs.site, pairs.part * mesh.corner_weight[pairs.corner] * (pairs.drawn - pairs.held), 6)
        assert (above >= exact - 1e-6).all()
    assert above.sum() < (1 + excess) * exact.sum()
