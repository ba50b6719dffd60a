"""The plugin in a real QGIS window under Xvfb: real dialogs, worker threads and a person's pauses."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from processing_support import centre_of, reprojected, save
from pytest import approx
from qgis.core import QgsVectorLayer

HERE = Path(__file__).parent

pytestmark = pytest.mark.skipif(not shutil.which("xvfb-run"), reason="Xvfb is not installed.")


def journey(name, folder, data=""):
    (folder / "plugins").mkdir()
    (folder / "plugins" / "chargeplanner").symlink_to(HERE.parents[1])
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    # The welcome page would fetch news.
    settings.write_text(
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
        "[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
        "[qgis]\ncheckVersion=false\n"
    )
    given = {"": name, "_CODE": HERE, "_FOLDER": folder, "_DATA": data}
    environment = os.environ | {f"JOURNEY{key}": str(value) for key, value in given.items()}
    environment |= {"QT_QPA_PLATFORM": "xcb", "QGIS_PLUGINPATH": str(folder / "plugins"), "HOME": str(folder)}
    environment.pop("QGIS_CUSTOM_CONFIG_PATH", None)
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", shutil.which("qgis.bin") or "qgis", "--nologo"]
    command += ["--noversioncheck", "--profiles-path", folder, "--code", HERE / "journeys.py"]
    with (folder / "qgis.log").open("w") as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log, start_new_session=True)
        try:
            process.wait(900)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
    assert (folder / "notes.json").exists(), "QGIS died or hung:\n" + (folder / "qgis.log").read_text()[-3000:]
    notes = json.loads((folder / "notes.json").read_text())
    assert "error" not in notes, notes["error"]
    assert notes["boxes"] == []
    assert process.returncode == 0, "QGIS did not quit cleanly:\n" + (folder / "qgis.log").read_text()[-3000:]
    return notes


def test_the_quick_start_runs_after_a_pause_and_its_results_can_be_kept(city, tmp_path):
    notes, centre = journey("quick_start", tmp_path), centre_of(QgsVectorLayer(city["AREA"]))
    assert notes["city"] == approx(centre, abs=1e-6)
    assert notes["plan"]["centres"]["OUTPUT"] == approx(centre, abs=0.02)
    assert 1_400_000 < notes["plan"]["numbers"]["COST"] <= 1_500_000
    assert "Before and after" in notes["report"]
    assert notes["second table"]["numbers"] == notes["first table"]["numbers"] != {}
    assert not notes["cancelled"]["done"] and "Cancelled" in notes["cancelled"]["log"]
    assert notes["rows"][0] == notes["rows"][1] > 0


def test_a_ready_model_runs_from_the_modeler_and_the_plugin_reloads(city, tmp_path):
    values = {}
    for name, source in (("POPULATION", "POPULATION"), ("POIS", "POIS"), ("EXISTING", "STATIONS")):
        values[name] = str(tmp_path / f"{name}.gpkg")
        save(reprojected(QgsVectorLayer(city[source]), "EPSG:4326"), values[name])
    (tmp_path / "model.json").write_text(json.dumps(values | {"BUDGET": 200_000}))
    notes = journey("modeler", tmp_path)
    assert notes["stale modules"] == [] and not notes["stale dialog"]
    assert notes["reloaded"]["numbers"]["COST"] > 0
    ran = notes["model"]
    assert ran["done"], ran["log"]
    assert len(ran["centres"]) >= 2
    for centre in ran["centres"].values():
        assert centre == approx(centre_of(QgsVectorLayer(city["AREA"])), abs=0.05)


def test_the_tutorial_runs_by_clicks(data, tmp_path):
    notes = journey("tutorial", tmp_path, data.resolve())
    assert notes["plan"]["centres"]["OUTPUT"] == approx([24.9445, 60.171], abs=0.005)
    assert 500_000 < notes["plan"]["numbers"]["COST"] <= 600_000
    assert notes["evaluation"]["numbers"]["SERVED_KWH"] == approx(notes["plan"]["numbers"]["SERVED_KWH"], rel=0.01)
