import numpy as np
from processing_support import boxes, points, refusal, run
from pytest import approx
from scipy.stats import spearmanr

XY = [[k * 3000 + 500, 500] for k in range(6)]
KWH, USE = np.array([10.0, 20, 30, 40, 50, 60]), np.array([7.0, 3, 20, 15, 40, 20])


def test_figures_by_station_and_zone():
    zones = boxes([[k * 6000, 0, k * 6000 + 6000, 1000] for k in range(4)], name=list("abcd"))
    result = run(
        "validatedemand",
        DEMAND=points(XY, kwh_day=KWH),
        STATIONS=points(XY, use_kwh=USE),
        ZONES=zones,
        OUTPUT_ZONES="memory:",
    )
    residual = USE - KWH / 2
    assert result.column("residual") == approx(residual)
    assert [result[name] for name in ("SPEARMAN", "MAE", "RMSE", "SCALE", "ZONE_SPEARMAN")] == approx(
        [spearmanr(KWH, USE)[0], np.abs(residual).mean(), np.sqrt((residual**2).mean()), 0.5, 1]
    )
    assert [(row["name"], row["residual"]) for row in result.rows("OUTPUT_ZONES")] == [("a", -5), ("b", 0), ("c", 5)]
    assert result["HOUR_SPEARMAN"] is None


def test_hours_are_compared_where_both_have_them(tmp_path):
    hours, page = [8.5] * 6 + [17.2] * 6, tmp_path / "check.html"
    demand, seen = (
        points(XY * 2, kwh_day=[*KWH, *KWH * 3], hour=hours),
        points(XY * 2, use_kwh=[*KWH, *KWH], hour=hours),
    )
    result = run("validatedemand", DEMAND=demand, STATIONS=seen, OUTPUT_HOURS="memory:", REPORT=str(page))
    assert (result["SPEARMAN"], len(result.rows())) == (approx(1), 6)
    assert {row["hour"]: row["residual"] for row in result.rows("OUTPUT_HOURS") if row["residual"]} == {
        8: 105,
        17: -105,
    }
    assert page.read_text().count("<img") == 3


def test_polygon_demand_is_shared_among_zones():
    demand = boxes([[0, 0, 4000, 1000], [0, 0, 2000, 1000], [4000, 0, 6000, 1000]], kwh_day=[40, 20, 10])
    stations = points([[1000, 500], [3000, 500], [5000, 500]], use_kwh=[4, 2, 1])
    result = run("validatedemand", DEMAND=demand, STATIONS=stations, OUTPUT_ZONES="memory:")
    assert result.column("modelled", "OUTPUT_ZONES") == approx([4, 2, 1])


def test_too_few_stations_are_refused():
    assert "3 or more stations" in refusal(
        "validatedemand", DEMAND=points(XY, kwh_day=KWH), STATIONS=points(XY[:2], use_kwh=[1, 2])
    )
