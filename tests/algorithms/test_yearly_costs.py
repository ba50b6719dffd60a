from processing_support import points, run
from pytest import approx


def test_a_plan_that_is_sized_again_has_the_yearly_costs_of_its_new_ports():
    demand = points([[0, 0]], kwh_day=[200])
    plan = run("optimizesocialcost", DEMAND=demand, CANDIDATES=points([[300, 0]]))
    given = {"STATIONS": plan.layer(), "DEMAND": demand, "METHOD": 1, "RADIUS": 0, "DECAY": 0}
    assert run("sizestations", **given).column("y_total") == approx(plan.column("y_total"))
    grown = run("sizestations", **given, DEMAND_GROWTH=0.5)
    more = grown.column("slow_ports")[0] / plan.column("slow_ports")[0]
    assert more > 1 and grown.column("y_slow")[0] == approx(more * plan.column("y_slow")[0])
    assert grown.column("y_upkeep") == approx([0.05 * grown["COST"]])


def test_a_plan_that_builds_no_candidate_still_speaks_of_candidates():
    station = points([[0, 0]], slow_ports=[2], fast_ports=[0])
    sites, demand = points([[900, 0], [0, 900]]), points([[0, 0]], kwh_day=[200])
    plan = run("optimizesocialcost", DEMAND=demand, CANDIDATES=sites, EXISTING=station)
    assert plan["NEW_STATIONS"] == 0 and "the 2 usable candidates" in plan.log
