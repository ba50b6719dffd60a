import numpy as np
import pytest
from engine_support import Log
from pytest import approx

from chargeplanner.engine.siting.solver.clock import Clock
from chargeplanner.engine.siting.solver.sparrow import sparrow_search
from chargeplanner.engine.siting.solver.swarms import asapso, irdpso


def test_sparrows_find_the_top_of_a_bowl():
    top, rng = np.array([0.3, -0.5, 0.1]), np.random.default_rng(0)
    found = sparrow_search(lambda x: -((x - top) ** 2).sum(), 3, 40, 150, rng, Clock(0, Log()), Log())
    assert found == approx(top, abs=0.01)


@pytest.mark.parametrize("swarm", [irdpso, asapso])
def test_a_swarm_finds_the_bottom_of_a_bowl(swarm):
    bottom = np.array([0.3, 0.8, 0.55, 0.1])
    rounds = list(swarm(lambda x: ((x - bottom) ** 2).sum(axis=1), (30, 4), 120, np.random.default_rng(0)))
    assert rounds[-1][0] == approx(bottom, abs=0.02) and (np.diff([cost for _, cost in rounds]) <= 0).all()
