"""The choices of Optimize Sites (Social Cost) reach the engine."""

from processing_support import points, run
from pytest import approx


def test_the_papers_choices_through_the_dialog():
    demand = points([[0, 1000], [1000, 2000]], kwh_day=[25, 25], sessions=[1, 1], hour=[8, 8], pace=[20, None])
    choices = {"ALLOCATION": 1, "PORT_MIX": 1, "SPACING_DETOUR": True, "MIN_SPACING": 1100, "MIN_COUNT": 2}
    speeds = {"TRIP_SPEED_FIELD": "pace", "HOURLY_SPEEDS": " ".join(["10"] * 24)}
    plan = run("optimizesocialcost", DEMAND=demand, CANDIDATES=points([[0, 0], [1000, 0]]), **choices, **speeds)
    assert plan.column("y_travel") == approx([365 * 15 * 1.2 / 20, 365 * 15 * 2.4 / 10], rel=2e-3)
    assert plan.column("weight") == approx([1, 1]) and plan.column("fast_ports") == [0, 0]
    assert plan["ADDED_GAP"] == plan["GAP"] == 0
