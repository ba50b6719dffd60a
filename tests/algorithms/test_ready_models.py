import pytest
from generate_models import model_files
from qgis.core import Qgis
from with_plugin import start

from chargeplanner.algorithms.ready_models import FOLDER


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT // 100 != 322, reason="The models are written by QGIS 3.22.")
def test_the_ready_models_are_current():
    """The files come from another process, so this also fails if two runs differ."""
    written = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()}
    fresh = dict(model_files(start()))
    assert [name for name in sorted({*written, *fresh}) if written.get(name) != fresh.get(name)] == [], (
        "run scripts/generate models"
    )
