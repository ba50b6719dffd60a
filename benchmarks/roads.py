"""Driving distances within 1 km between 5,000 and 1,000 junctions of Coquimbo, beside QGIS's network analysis.

QGIS's side is its graph builder and one Dijkstra tree for each of the 1,000 sites, the quickest way that it offers.
The baseline is scipy's Dijkstra, cut off at the radius, on the lines' shared vertices. It cannot snap or mend anything.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from common import QUIET, data, header, row, timed
from in_qgis import CONTEXT
from qgis.analysis import QgsGraphAnalyzer, QgsGraphBuilder, QgsNetworkDistanceStrategy, QgsVectorLayerDirector
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsPointXY, QgsVectorLayer
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from chargeplanner.engine import Demand, Lines, Mode, RoadNetwork, Stations
from chargeplanner.engine.space.reach import build_reach

RADIUS_M = 1000


def projected(name: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{data('coquimbo') / 'coquimbo.gpkg'}|layername={name}")
    utm = QgsCoordinateReferenceSystem("EPSG:32719")
    return layer.materialize(QgsFeatureRequest().setDestinationCrs(utm, CONTEXT.transformContext()))


def by_engine(links: QgsVectorLayer, homes: Any, sites: Any) -> Any:
    features = list(links.getFeatures())
    lines = Lines.from_wkb(bytes(feature.geometry().asWkb()) for feature in features)
    ways = np.array([feature["direction"] for feature in features])
    # QGIS joins lines at shared vertices only, so no gap is closed here either.
    network = RoadNetwork(lines, mode=Mode.DRIVING_DISTANCE, direction=ways, tolerance_m=0, progress=QUIET)
    reach, table = (
        build_reach(Demand(homes, 1), Stations(sites), network, RADIUS_M, QUIET),
        np.full((5000, 1000), np.inf),
    )
    table[reach.row, reach.site] = reach.cost
    return table


def by_scipy(links: QgsVectorLayer, homes: Any, sites: Any) -> Any:
    features = list(links.getFeatures())
    lines = Lines.from_wkb(bytes(feature.geometry().asWkb()) for feature in features)
    places, node = np.unique(lines.xy @ [1, 1j], return_inverse=True)
    first, line = lines.segments
    way = np.array([feature["direction"] for feature in features])[line]
    pieces = node[first] + 1j * node[first + 1]
    # Arcs are reversed, so that a tree from a site holds the trips towards it.
    arcs = np.unique(np.append(1j * pieces[way >= 0].conj(), pieces[way <= 0]))
    tail, head = arcs.real.astype(np.int32), arcs.imag.astype(np.int32)
    graph = csr_matrix((np.abs(places[tail] - places[head]), (tail, head)), (len(places),) * 2)
    starts, ends = (places.searchsorted(xy @ [1, 1j]) for xy in (homes, sites))
    return np.vstack([dijkstra(graph, indices=some, limit=RADIUS_M)[:, starts] for some in np.split(ends, 10)]).T


def by_qgis(links: QgsVectorLayer, homes: Any, sites: Any) -> Any:
    # One-way streets are reversed, so that a tree from a site holds the trips towards it.
    field = links.fields().lookupField("direction")
    director = QgsVectorLayerDirector(links, field, "-1", "1", "0", QgsVectorLayerDirector.Direction.DirectionBoth)
    director.addStrategy(QgsNetworkDistanceStrategy())
    builder = QgsGraphBuilder(links.crs(), False, 0, "NONE")
    director.makeGraph(builder, [])
    graph = builder.graph()
    vertices = {graph.vertex(k).point().toString(3): k for k in range(graph.vertexCount())}
    starts, ends = ([vertices[QgsPointXY(*xy).toString(3)] for xy in some.tolist()] for some in (homes, sites))
    table = np.column_stack([np.array(QgsGraphAnalyzer.dijkstra(graph, end, 0)[1])[starts] for end in ends])
    return np.where(table <= RADIUS_M, table, np.inf)


def main() -> None:
    links, rng = projected("links"), np.random.default_rng(1)
    junctions = np.unique(
        [[point.x(), point.y()] for f in links.getFeatures() for point in [f.geometry().vertexAt(0)]], axis=0
    )
    places = rng.choice(junctions, 5000, replace=False), rng.choice(junctions, 1000, replace=False)
    ours, seconds = timed(by_engine, links, *places)
    header("method", "pairs within 1 km", "equal to ours, to 1 cm", "seconds")
    row("ours", f"{np.isfinite(ours).sum():,}", "", f"{seconds:.2f}")
    for name, method in (("plain scipy", by_scipy), ("QGIS", by_qgis)):
        theirs, seconds = timed(method, links, *places)
        found = np.isfinite(theirs)
        equal = np.isclose(ours[found], theirs[found], rtol=0, atol=0.01)
        row(name, f"{found.sum():,}", f"{equal.sum():,}", f"{seconds:.2f}")


if __name__ == "__main__":
    main()
