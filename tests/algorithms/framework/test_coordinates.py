"""The answer does not depend on the CRS, and a wrong CRS is caught."""

import numpy as np
import pytest
from engine_support import lattice, town
from processing_support import ORIGIN, boxes, layer, points, refusal, reprojected, run
from pytest import approx
from qgis.core import QgsCoordinateReferenceSystem, QgsProject

DEGREES, FEET, MERCATOR = "EPSG:4326", "EPSG:3566", "EPSG:3857"


def inputs():
    corners = lattice(5, 800)
    zones = boxes(np.hstack([corners, corners + 800]), kwh_day=town(1, 25).kwh_day * 10)
    return zones, points(town(2, 20, 4000).xy, id=list(range(20)))


def answers(zones, sites):
    plan = run("optimizesites", DEMAND=zones, CANDIDATES=sites, COUNT=3)
    areas = run("buildserviceareas", STATIONS=sites, DEMAND=zones)
    grid = run("estimatedemand", POPULATION=zones, STATIONS=sites, USAGE_FIELD="id")
    assert (plan.layer().crs(), areas.layer().crs(), grid.layer().crs()) == (zones.crs(), sites.crs(), zones.crs())
    return [
        *plan.column("id"),
        plan["OBJECTIVE_VALUE"],
        *areas.column("kwh_day"),
        sum(areas.column("area_km2")),
        grid["KWH_DAY"],
    ]


@pytest.mark.parametrize(("one", "other"), [(DEGREES, DEGREES), (FEET, FEET), (MERCATOR, MERCATOR), (FEET, DEGREES)])
def test_any_crs_gives_the_answer_of_utm(one, other):
    zones, sites = inputs()
    expected = answers(zones, sites)
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:3035"))
    assert answers(reprojected(zones, one), reprojected(sites, other)) == approx(expected, rel=0.005)


def test_data_across_the_antimeridian():
    def shifted(source, east):
        moved = reprojected(source, DEGREES)
        wkts = []
        for feature in moved.getFeatures():
            xy = [((vertex.x() + east + 180) % 360 - 180, vertex.y()) for vertex in feature.geometry().vertices()]
            listed = ", ".join(f"{x} {y}" for x, y in xy)
            wkts.append(f"Point({listed})" if len(xy) == 1 else f"Polygon(({listed}))")
        name = source.fields().names()[0]
        return layer(wkts[0].split("(")[0], wkts, DEGREES, **{name: [one[name] for one in source.getFeatures()]})

    zones, sites = inputs()
    east = 180 - reprojected(zones, DEGREES).extent().center().x()
    assert shifted(sites, east).extent().width() > 359
    assert answers(shifted(zones, east), shifted(sites, east)) == approx(answers(zones, sites), rel=0.005)


@pytest.mark.parametrize(
    ("crs", "origin", "cause"),
    [
        ("", ORIGIN, "has no CRS"),
        (DEGREES, ORIGIN, "cannot be degrees"),
        ("EPSG:32633", ORIGIN, "Check that its CRS, EPSG:32633"),
    ],
)
def test_a_missing_or_wrong_crs_names_the_layer(crs, origin, cause):
    message = refusal(
        "optimizesites", DEMAND=inputs()[0], CANDIDATES=points([[0, 0]], origin, crs=crs, title="lots"), COUNT=1
    )
    assert 'Layer "lots" (CANDIDATES)' in message and cause in message


def test_degrees_labelled_as_metres_are_caught():
    stations = points([[4.9, 52.3], [4.91, 52.31], [4.95, 52.35]], np.zeros(2), crs=MERCATOR)
    assert "look like degrees" in refusal("buildserviceareas", STATIONS=stations)
