"""The record of every algorithm's results on the sample city. `scripts/generate results` writes it again."""

import json
import platform
from pathlib import Path
from zlib import crc32

import numpy as np
import scipy
import shapely
from osgeo import gdal
from processing_support import rows_of
from pytest import approx
from qgis.core import Qgis, QgsVectorLayer

RECORD = Path(__file__).with_suffix(".json")
# Rounding and random streams differ between versions, so a search may end on another plan that is as good.
STACK = (
    f"{platform.system()} {platform.machine()}, QGIS {Qgis.QGIS_VERSION_INT // 100}, numpy {np.__version__}, "
    f"scipy {scipy.__version__}, shapely {shapely.__version__}"
)


def _sums(values):
    """How many are finite, their sum, and their sum weighted by position, which notices values that change rows."""
    values = np.array(values, dtype=float).ravel()
    known = np.where(np.isfinite(values), values, 0)
    weighted = known @ np.linspace(1, 2, len(known))
    return [int(np.isfinite(values).sum()), float(f"{known.sum():.9g}"), float(f"{weighted:.9g}")]


def _layer_digest(path):
    layer = QgsVectorLayer(path)
    rows = rows_of(layer)
    found = {"rows": len(rows)}
    for field in (one for one in layer.fields() if one.name() != "fid"):
        values = [row[field.name()] for row in rows]
        found[field.name()] = _sums(values) if field.isNumeric() else f"{crc32(repr(values).encode()):08x}"
    if layer.isSpatial():
        centres = [row["shape"].boundingBox().center() for row in rows]
        corner = layer.extent()
        found["(x)"] = _sums([centre.x() - corner.xMinimum() for centre in centres])
        found["(y)"] = _sums([centre.y() - corner.yMinimum() for centre in centres])
        found["(corner)"] = _sums([corner.xMinimum(), corner.yMinimum()] if rows else [])
        found["(length)"] = _sums([row["shape"].length() for row in rows])
    return found


def digest(result):
    """The headline numbers by name, and each layer's figures as "OUTPUT field"."""
    found = {}
    for name, value in result.items():
        if not isinstance(value, str):
            found[name] = value if value is None else float(f"{value:.9g}")
        elif value.endswith(".gpkg"):
            found |= {f"{name} {key}": figures for key, figures in _layer_digest(value).items()}
        elif value.endswith(".tif"):
            found[f"{name} pixels"] = _sums(gdal.Open(value).ReadAsArray())
    return found


def read_record():
    return json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {}


def record(name, found):
    """One figure to a line, so that a change reads well in a diff."""
    blocks = []
    for key, figures in sorted((read_record() | {name: {"stack": STACK, **found}}).items()):
        lines = ",\n".join(f"  {json.dumps(one)}: {json.dumps(figures[one])}" for one in sorted(figures))
        blocks.append(f'"{key}": {{\n{lines}\n}}')
    RECORD.write_text("{\n" + ",\n".join(blocks) + "\n}\n", "utf-8")


def differences(recorded, found, stack=STACK):
    """Each figure that differs, as recorded and as found.

    On another stack than the record's, all figures must be there, but only the headline numbers are compared: to a
    fifth, and to 0.1 where they are near zero, as gaps and correlations are.
    """
    is_exact = recorded["stack"] == stack
    tolerance = {"rel": 1e-6, "abs": 1e-6} if is_exact else {"rel": 0.2, "abs": 0.1}

    def agrees(key):
        if key not in recorded or key not in found:
            return False
        if found[key] == recorded[key] or (" " in key and not is_exact):
            return True
        return isinstance(recorded[key], (int, float, list)) and found[key] == approx(recorded[key], **tolerance)

    keys = sorted({*recorded, *found} - {"stack"})
    return {key: (recorded.get(key, "absent"), found.get(key, "absent")) for key in keys if not agrees(key)}
