"""Making any QGIS geometry plain: flat, straight-edged and valid."""

from __future__ import annotations

import struct

from qgis.core import QgsAbstractGeometry, QgsGeometry, QgsWkbTypes

from ...engine import Polygons, Progress


def from_wkb(wkb: bytes) -> QgsGeometry:
    shape = QgsGeometry()
    shape.fromWkb(wkb)
    return shape


def is_polygon(shape: QgsGeometry) -> bool:
    return shape.constGet().dimension() == 2


def flattened(shape: QgsAbstractGeometry) -> bytes:
    """Two-dimensional WKB without curves, from a geometry or a pair of coordinates."""
    if isinstance(shape, tuple):
        return struct.pack("<BIdd", 1, 1, *shape)
    kind = shape.wkbType()
    if QgsWkbTypes.isCurvedType(kind) or QgsWkbTypes.flatType(kind) == QgsWkbTypes.Type.GeometryCollection:
        shape = QgsGeometry(shape.constGet().segmentize())
    if QgsWkbTypes.hasZ(kind) or QgsWkbTypes.hasM(kind):
        shape = QgsGeometry(shape)
        shape.get().dropZValue()
        shape.get().dropMValue()
    return bytes(shape.asWkb())


def points_of(shape: QgsGeometry) -> list[tuple[float, float]]:
    if shape.constGet().dimension() > 0:
        inside = shape.pointOnSurface()
        shape = QgsGeometry(shape.vertexAt(0)) if inside.isNull() or inside.isEmpty() else inside
    return [(vertex.x(), vertex.y()) for vertex in shape.vertices()]


def repaired(polygons: Polygons, progress: Progress) -> tuple[list[bytes], list[int]]:
    """Valid WKB for each polygon, and the rows that needed mending."""
    wkbs, mended = [], []
    for row, wkb in enumerate(polygons.to_wkb()):
        progress.check()
        shape = from_wkb(wkb)
        if not shape.isEmpty() and not shape.isGeosValid():
            parts = [part.makeValid() for part in shape.asGeometryCollection()]
            # Mending a whole multi-polygon at once would cut out the places where its parts overlap.
            shape = QgsGeometry.unaryUnion([part for part in parts if not part.isNull()])
            wkb = flattened((0.0, 0.0) if shape.isNull() else shape)
            mended.append(row)
        wkbs.append(wkb)
    return wkbs, mended
