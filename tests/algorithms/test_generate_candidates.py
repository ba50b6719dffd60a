import numpy as np
import pytest
from engine_support import distances
from processing_support import boxes, lines, points, refusal, run, xy_of
from pytest import approx


def test_an_area_alone_gives_a_grid():
    result = run("generatecandidates", AREA=boxes([[0, 0, 1000, 600]]), SPACING=200)
    assert sorted(xy_of(result.rows()).tolist()) == [[x, y] for x in range(100, 1000, 200) for y in (100, 300, 500)]


def test_each_rejected_site_has_its_reason():
    xy = [[100, 100], [150, 100], [500, 100], [900, 100], [2000, 0], [640, 100]]
    result = run(
        "generatecandidates",
        AREA=boxes([[0, 0, 1000, 1000]]),
        PARKING=points(xy, name=list("abcdef"), capacity=[10, 80, 50, 2, 50, None]),
        POIS=points([[160, 100], [500, 900]], name=["g", "h"]),
        EXCLUSIONS=boxes([[400, 0, 600, 200]]),
        CLEARANCE=50,
        MIN_CAPACITY=5,
        OUTPUT_REJECTED="memory:",
    )
    assert [(row["name"], row["source"]) for row in result.rows()] == [("b", "parking"), ("h", "poi")]
    assert {row["name"]: row["reason"] for row in result.rows("OUTPUT_REJECTED")} == {
        **dict.fromkeys("ag", "too near another candidate"),
        **dict.fromkeys("cf", "in an exclusion zone"),
        "d": "too few parking spaces",
        "e": "outside the area",
    }


def test_kerbside_sites_lie_on_streets_only():
    paths = [[0, y, 400, y, 1000, y] for y in (0, 500, 1000, 1500)]
    roads = lines(paths, highway=["motorway", "residential", "footway", "primary"], bridge=[None, None, None, "yes"])
    xy = xy_of(run("generatecandidates", ROADS=roads, SPACING=100).rows())
    assert xy[:, 1] == approx([500] * 10) and np.diff(xy[:, 0]) == approx(102)


@pytest.mark.parametrize("spacing", [90, 400])
def test_thinning_keeps_the_spacing_and_drops_nothing_needlessly(city, spacing):
    layers = {name: city[name] for name in ("PARKING", "POIS", "ROADS")}
    result = run("generatecandidates", **layers, SPACING=spacing, OUTPUT_REJECTED="memory:")
    kept, dropped = xy_of(result.rows()), xy_of(result.rows("OUTPUT_REJECTED"))
    assert (
        np.sort(distances(kept, kept))[:, 1].min()
        >= spacing - 1e-5
        >= distances(dropped, kept).min(axis=1).max() - 1e-5
    )


def test_a_billion_points_are_refused():
    assert "limit is 2,000,000. Raise SPACING" in refusal(
        "generatecandidates", AREA=boxes([[0, 0, 32e3, 32e3]]), SPACING=1
    )
