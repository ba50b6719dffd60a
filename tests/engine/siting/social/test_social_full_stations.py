"""Existing stations that must grow, or cannot."""

import pytest
from engine_support import Log
from pytest import approx

from chargeplanner.engine import Demand, InfeasibleError, Stations, optimize_social_cost
from chargeplanner.engine.report.social_sentences import social_sentence

DEMAND, SITES = Demand([[0, 0], [3000, 0]], [30, 300]), Stations([[3000, 0], [50, 0]])


def depot(**ports):
    return Stations([[0, 0]], **{"fast_ports": 0, "ids": ["depot"], **ports})


@pytest.mark.parametrize("options", [{}, {"weighted_areas": True}, {"solver": 1, "particles": 4, "iterations": 2}])
@pytest.mark.parametrize("ports", [{"slow_ports": 20}, {"slow_ports": 4, "max_kw": 28.8}])
def test_a_full_station_leaves_its_fast_demand_to_others(ports, options):
    plan = optimize_social_cost(DEMAND, SITES, depot(**ports), progress=(log := Log()), **options)
    assert plan.full == (0,) and plan.stations.ports[0].tolist() == [ports["slow_ports"], 0]
    assert plan.served_kwh == approx(330) and plan.sized.kwh_day[0] == approx(30 * 0.67)
    assert not plan.stations.competitor.any() and "competitor" not in log.text
    assert log.text.count("need: depot. They keep their ports, and 108.9 kWh") == 1
    assert "while the full stations stay as they are" in social_sentence(plan)


@pytest.mark.parametrize("sites", [Stations([[500, 0]]), None], ids=["candidates", "free"])
def test_a_weak_connection_delivers_no_more_than_its_power(sites):
    weak = depot(slow_ports=25, fast_ports=1, max_kw=20)
    plan = optimize_social_cost(Demand([[0, 0]], 500), sites, weak, max_count=1, progress=Log())
    assert plan.full == (0,) and 0 < plan.sized.kwh_day[0] < 20 * 24 and plan.served_kwh == approx(500)


def test_a_station_that_a_new_one_can_relieve_does_not_count_as_full():
    plan = optimize_social_cost(Demand([[40, 0]], 30), SITES, depot(slow_ports=20), progress=Log())
    assert plan.full == () and plan.candidate.tolist() == [-1, 1]


def test_a_station_with_some_room_but_too_little_is_named():
    with pytest.raises(InfeasibleError, match=r"raise MAX_PORTS.* more than they may have: depot\."):
        optimize_social_cost(Demand([[0, 0]], 900), SITES, depot(slow_ports=2))


def test_the_closing_sentence_names_the_ports_added_at_existing_stations():
    plan = optimize_social_cost(Demand([[0, 0]], 200), SITES, depot(slow_ports=2))
    slow, fast = plan.stations.ports[0] - [2, 0]
    assert f"no new station, and add {slow:.0f} slow and {fast:.0f} fast ports at 1 of" in social_sentence(plan)
