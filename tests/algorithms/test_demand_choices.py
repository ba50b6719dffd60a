"""The papers' choices and the limits on counts, through the dialogs of the demand algorithms."""

import numpy as np
import pytest
from processing_support import boxes, lines, points, refusal, run
from pytest import approx

from chargeplanner import engine
from chargeplanner.algorithms import estimate_chain_demand
from chargeplanner.engine.assumptions import DECLARED
from chargeplanner.engine.demand.traffic import chain_demand, flow_demand


def road(**more):
    return lines([[0, 0, 6000, 0]], speed_kmh=[60], oneway=["no"], capacity=[1e9], **more)


def test_impedance_fields_and_the_fast_share_by_hour():
    result = run(
        "estimatetrafficdemand",
        ROADS=road(flow=[1000], signals=[2], stops=[4]),
        IMPEDANCE_FIELDS=["signals", "stops"],
        IMPEDANCE_WEIGHTS="0.15 0.05",
        FAST_BY_HOUR="0 " * 12 + "1 " * 12,
    )
    assert result.column("speed_kmh") == approx([40] * len(result.rows()))
    assert {(row["hour"] > 12, row["kind"]) for row in result.rows()} == {(False, "slow"), (True, "fast")}
    assert '"lights"' in refusal("estimatetrafficdemand", ROADS=road(flow=[1]), IMPEDANCE_FIELDS="lights")


def test_the_price_factor_in_cells():
    stations = points([[500, 500], [1500, 500]], use_kwh=[100, 14.94], price=[0.8, 1.02])
    given = {"AREA": boxes([[0, 0, 2000, 1000]]), "CELL_SIZE": 1000, "PRICE_FIELD": "price", "FAIR_PRICE": 0.8}
    for choice, expected in ((False, [57.47, 57.47]), (True, [100, 14.94])):
        result = run("estimatedemand", STATIONS=stations, PRICE_IN_CELLS=choice, **given)
        assert result.column("kwh_day") == approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "counts",
    [{"DAYS": 10**9}, {"CAR_COUNT": 10**9}, {"TAXI_COUNT": 4 * 10**6, "DAYS": 5000}, {"PATHS": 1000}],
)
def test_absurd_fleets_are_refused_before_the_roads_are_read(counts, monkeypatch):
    monkeypatch.delattr(estimate_chain_demand, "read_network")
    message = refusal("estimatechaindemand", ROADS=road(), ZONES=points([[0, 0]]), **counts)
    assert all(name in message for name in counts)


def test_too_many_routes_or_cells_are_refused_before_any_traffic_is_routed(monkeypatch):
    monkeypatch.delattr(chain_demand, "_background")
    monkeypatch.delattr(flow_demand, "from_zones")
    roads = engine.RoadNetwork(engine.Lines.between(np.zeros((1, 2)), np.array([[9000.0, 0]])), mode=3)
    zones = engine.Zones(np.column_stack([np.linspace(0, 9000, 2000), np.zeros(2000)]), homes=1)
    with pytest.raises(engine.InputError, match=r"160,000,000 routes.*PATHS"):
        engine.estimate_chain_demand(roads, zones, assumptions=engine.Assumptions(paths=10))
    with pytest.raises(engine.InputError, match="Lower DAYS"):
        engine.estimate_chain_demand(roads, zones, days=50_000)
    with pytest.raises(engine.InputError, match="Raise CELL_SIZE"):
        engine.estimate_traffic_demand(roads, zones=zones, cell_size_m=0.001)


@pytest.mark.parametrize("wrong", [{"EV_COUNT": 1e300}, {"CELL_SIZE": 1e300}])
def test_absurd_sizes_of_a_demand_map(wrong):
    assert next(iter(wrong)) in refusal("estimatedemand", POIS=points([[0, 0]]), **wrong)


def test_no_assumption_takes_an_absurd_number():
    for name, about in DECLARED.items():
        counts = [10**9, 1.5] if isinstance(about.default, int) else []
        for number in (1e300, np.inf, np.nan, -1e9, *counts):
            with pytest.raises(engine.InputError, match=f"Set {about.parameter} to"):
                engine.Assumptions(**{name: (number,) if isinstance(about.default, tuple) else number})
