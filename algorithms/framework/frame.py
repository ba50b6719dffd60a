"""The working frame: a projection in true metres, into which every layer is read."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProcessingContext,
)

from ...engine import InputError, Progress
from ...engine.arrays import Floats, norm
from ...engine.geometry import extent_of, line_wkb
from .lasting import crs_named

WGS84 = "EPSG:4326"
_TOLERANCE = 0.005
_FAR_M = 100_000
_BLOCK = 200_000
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014


def require_crs(crs: Crs, title: str) -> None:
    if not crs.isValid():
        raise InputError(f"{title} has no CRS. Assign the one its coordinates are in (Layer Properties, Source).")
    if not crs.toWkt():
        raise InputError(
            f"QGIS has lost the definition of the CRS of {title}, which some of its tools cause. "
            "Save the project and restart QGIS."
        )


def _radii_m(latitudes: Floats) -> Floats:
    """Metres in a radian of longitude and of latitude on WGS 84. QgsDistanceArea would cache a CRS of its own."""
    angle = np.radians(latitudes)
    w = np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2)
    return _EQUATOR_M * np.column_stack([np.cos(angle) / w, (1 - _ECCENTRICITY_SQUARED) / w**3])


class Frame:
    def __init__(self, context: QgsProcessingContext, progress: Progress) -> None:
        self._transforms, self._progress = context.transformContext(), progress
        self.crs, self.output_crs = Crs(), Crs()
        self._main, self._extent = "", np.zeros(4)

    def convert(self, xy: Floats, source: Crs, target: Crs) -> Floats:
        """Points in another CRS. Those that have no place in it come back infinite."""
        if source == target or not len(xy):
            return xy
        transform, blocks = QgsCoordinateTransform(source, target, self._transforms), []
        if not transform.isValid():
            names = " to ".join(crs.authid() or crs.description() or "an unknown CRS" for crs in (source, target))
            raise InputError(f"QGIS has no transform from {names}. Check the layers' CRSs, or restart QGIS.")
        for first in range(0, len(xy), _BLOCK):
            self._progress.check()
            # As one line, a whole block crosses into QGIS in a single call.
            block, line = xy[first : first + _BLOCK], QgsGeometry()
            line.fromWkb(line_wkb(block))
            try:
                line.transform(transform)
                blocks.append(np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, 2))
            except QgsCsException:
                blocks.append(np.full(block.shape, np.inf))
        return np.vstack(blocks)

    def convert_each(self, xy: Floats, source: Crs, target: Crs) -> Floats:
        """As `convert`, but a point that fails takes no other with it."""
        converted = self.convert(xy, source, target)
        if len(xy) > 1 and not np.isfinite(converted).any():
            return np.vstack([self.convert_each(half, source, target) for half in np.array_split(xy, 2)])
        return converted

    def to_metres(self, xy: Floats, crs: Crs, title: str) -> Floats:
        """A layer's points in the frame. The first layer to come sets the frame."""
        require_crs(crs, title)
        advice = f"Check that its CRS, {crs.authid() or crs.description()}, is the one its coordinates are in."
        if crs.isGeographic() and (np.abs(xy) > [360, 90]).any():
            raise InputError(f"{title} has coordinates that cannot be degrees. {advice}")
        if not self._main:
            self._choose(xy[:: len(xy) // 5000 + 1], crs, title, advice)
        metres = self.convert(xy, crs, self.crs)
        if not self._main:
            self._main, self._extent = title, extent_of(metres)
        apart = norm(
            np.maximum(np.maximum(self._extent[:2] - metres.max(axis=0), metres.min(axis=0) - self._extent[2:]), 0)
        )
        if not apart <= max(_FAR_M, norm(self._extent[2:] - self._extent[:2])) or not np.isfinite(metres).all():
            distance = f"{apart / 1000:,.0f} km" if 0 < apart < np.inf else "at least in part very far"
            raise InputError(
                f"{title} lies {distance} from {self._main[0].lower()}{self._main[1:]}. {advice} "
                "Check the other layer's too, and that latitude and longitude are not swapped."
            )
        return metres

    def from_metres(self, xy: Floats) -> Floats:
        return self.convert(xy, self.crs, self.output_crs)

    def adopt(self, crs: Crs) -> None:
        """Work and write in a CRS, for an algorithm whose main input is not a layer."""
        self.crs = self.output_crs = crs

    def _choose(self, xy: Floats, crs: Crs, title: str, advice: str) -> None:
        """The layer's own CRS if it is true to scale; else its UTM zone; else a projection centred on it."""
        self.crs = self.output_crs = crs
        degrees = self.convert(xy, crs, crs_named(WGS84))
        if not np.isfinite(degrees).all():
            raise InputError(f"{title} has coordinates that lie nowhere on Earth. {advice}")
        if (
            not crs.isGeographic()
            and len(xy) > 2
            and 0 < np.ptp(xy, axis=0).max() < 2
            and (np.abs(xy) <= [180, 90]).all()
        ):
            raise InputError(f"{title} has coordinates that look like degrees. {advice}")
        # Longitudes are measured from the first point's, so that the antimeridian does not split them.
        degrees = np.column_stack([(degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180 + degrees[0, 0], degrees[:, 1]])
        box = extent_of(degrees)
        longitude, latitude = ((box[0] + box[2]) / 2 + 180) % 360 - 180, (box[1] + box[3]) / 2
        probes = np.vstack([box[[0, 1, 2, 1, 0, 3, 2, 3]].reshape(4, 2), (box[:2] + box[2:]) / 2])
        zone = crs_named(f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6)}")
        centred = crs_named(f"proj:+proj=laea +lat_0={latitude:.2f} +lon_0={longitude:.2f} +datum=WGS84 +units=m")
        for self.crs in [zone, centred] if crs.isGeographic() else [crs, zone, centred]:
            if (error := self._scale_error(probes)) <= _TOLERANCE:
                return
        self._progress.warn(f"{title} spans so much of the Earth that distances may be off by {error:.1%}.")

    def _scale_error(self, degrees: Floats) -> float:
        start = np.repeat(np.clip(degrees, [-540, -89.9], [540, 89.9]), 2, axis=0)
        end = start + np.tile(np.eye(2) * 1e-3, (len(degrees), 1))
        true = np.radians(1e-3) * _radii_m(start[::2, 1]).ravel()
        with np.errstate(invalid="ignore"):
            mapped = norm(
                self.convert(end, crs_named(WGS84), self.crs) - self.convert(start, crs_named(WGS84), self.crs)
            )
        return float(np.nan_to_num(np.abs(mapped / true - 1), nan=np.inf).max())
