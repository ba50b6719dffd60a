from processing_support import points, run


def test_sizing_a_plan_again_still_pays_for_the_ports_it_adds_at_existing_stations():
    station, demand = points([[0, 0]], slow_ports=[1], fast_ports=[0]), points([[0, 0]], kwh_day=[200])
    grown = run("sizestations", STATIONS=station, DEMAND=demand, GROW_EXISTING=True)
    again = run("sizestations", STATIONS=grown.layer(), DEMAND=demand)
    assert again["COST"] == grown["COST"] > 0 and again.column("add_slow") == grown.column("add_slow")
