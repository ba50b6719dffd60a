"""Loads the checkout under the name `chargeplanner`, whatever its folder is called, and registers the provider."""

import gc
import importlib.util
import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
ROOT = Path(__file__).resolve().parents[1]
spec = importlib.util.spec_from_file_location(
    "chargeplanner", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["chargeplanner"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["chargeplanner"])


@pytest.fixture(scope="session", autouse=importlib.util.find_spec("qgis") is not None)
def plugin(qgis_app):
    loaded = sys.modules["chargeplanner"].classFactory(None)
    loaded.initProcessing()
    yield loaded
    # QGIS crashes if a layer outlives it.
    gc.collect()
    loaded.unload()


@pytest.fixture(scope="session")
def data():
    """The folder of public data, which is not part of the project."""
    folder = Path(os.environ.get("CHARGEPLANNER_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("The public data is absent. Set CHARGEPLANNER_DATA to its folder.")
    return folder


@pytest.fixture(scope="session")
def city(plugin, tmp_path_factory):
    """The sample city's layers as files, by the names of their outputs."""
    from processing_support import algorithm, run

    folder = tmp_path_factory.mktemp("city")
    names = [one.name() for one in algorithm("createsamplecity").destinationParameterDefinitions()]
    paths = {name: str(folder / f"{name.lower()}.gpkg") for name in names}
    run("createsamplecity", **paths)
    return {name.replace("OUTPUT_", "").replace("OUTPUT", "AREA"): path for name, path in paths.items()}
