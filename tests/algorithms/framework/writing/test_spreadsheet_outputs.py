import csv

import pytest
from processing_support import boxes, layer, points, reprojected, run
from pytest import approx


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
def test_a_plan_in_a_spreadsheet_carries_its_coordinates_to_the_next_step(suffix, tmp_path):
    demand = points([[0, 0], [3000, 0]], kwh_day=[300, 200])
    plan = run("optimizesites", DEMAND=demand, CANDIDATES=demand, COUNT=1, OUTPUT=str(tmp_path / f"plan.{suffix}"))
    where = next(reprojected(demand, "EPSG:4326").getFeatures()).geometry().asPoint()
    assert plan.column("latitude") + plan.column("longitude") == [
        approx(one, abs=1e-7) if suffix != "csv" else f"{one:.8f}".rstrip("0") for one in (where.y(), where.x())
    ]
    assert run("sizestations", STATIONS=plan["OUTPUT"], DEMAND=demand)["COST"] == plan["COST"]


def test_the_users_own_coordinates_are_kept_and_a_header_is_no_formula(tmp_path):
    sites = layer("Point", ["Point(10 50)"], "EPSG:4326", **{"Latitude": [1.5], "=cmd": ["a"], "kwh_day": [90]})
    run("optimizesites", DEMAND=sites, CANDIDATES=sites, COUNT=1, OUTPUT=str(tmp_path / "plan.csv"))
    row = next(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert [float(row[name]) for name in ("Latitude_in", "latitude", "longitude")] == approx([1.5, 50, 10])
    assert row["'=cmd"] == "a"


def test_shapes_that_a_spreadsheet_cannot_hold_are_mentioned(tmp_path):
    result = run(
        "estimatedemand", POPULATION=boxes([[0, 0, 900, 900]], population=[900]), OUTPUT=str(tmp_path / "d.csv")
    )
    assert "holds no shapes" in result.warned and all(result.column("latitude"))
