"""What users do in the desktop. QGIS runs this file, and `test_desktop.py` judges what it writes down."""

import faulthandler
import json
import os
import sys
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QThreadPool, QTimer
from qgis.utils import iface, loadPlugin, reloadPlugin, startPlugin

sys.path.insert(0, os.environ["JOURNEY_CODE"])
import window

FOLDER = Path(os.environ["JOURNEY_FOLDER"])


def summary(ran):
    numbers = {name: value for name, value in ran["results"].items() if isinstance(value, (int, float))}
    layers = {name: one for name, one in ran["layers"].items() if one.isSpatial() and one.featureCount()}
    return {
        "done": ran["done"],
        "log": ran["log"],
        "numbers": numbers,
        "centres": {name: window.centre_in_degrees(layer) for name, layer in layers.items()},
    }


def retire_workers():
    """What a pause does to the threads, without the wait."""
    manager = QgsApplication.taskManager()
    (manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()).waitForDone()


def quick_start():
    city = window.run("createsamplecity")["layers"]
    window.pause(window.PAUSE_S)
    yield "city", window.centre_in_degrees(city["OUTPUT"])
    layers = {name: city[f"OUTPUT_{name}"] for name in ("POPULATION", "POIS", "ROADS", "CANDIDATES")}
    layers |= {"AREA": city["OUTPUT"], "EXISTING": city["OUTPUT_STATIONS"]}
    plan = window.run("plannetwork", **layers, EV_COUNT=5000, BUDGET=1_500_000)
    retire_workers()
    yield "plan", summary(plan)
    yield "report", Path(plan["results"]["REPORT"]).read_text(encoding="utf-8")
    window.photograph(city["OUTPUT"], FOLDER / "quick-start.png")

    stations, demand = plan["layers"]["OUTPUT"], plan["layers"]["OUTPUT_DEMAND"]
    table = f"ogr:dbname='{FOLDER / 'results.gpkg'}' table=\"sized\" (geom)"
    for turn in ("first table", "second table"):
        yield turn, summary(window.run("sizestations", STATIONS=stations, DEMAND=demand, METHOD=0, OUTPUT=table))

    def cancel(dialog):
        window.pause(0.3)
        window.click(dialog.cancelButton())

    dialog, slow = window.open_dialog("optimizesites"), {"OBJECTIVE": 0, "COUNT": 90, "SOLVER": 1}
    yield "cancelled", summary(window.press_run(dialog, cancel, DEMAND=demand, **slow, OUTPUT=table))
    kept = QgsVectorLayer(f"{FOLDER / 'results.gpkg'}|layername=sized")
    yield "rows", [kept.featureCount(), stations.featureCount()]


def modeler():
    from chargeplanner.algorithms.framework.ready_models import modeler_action

    # The model is the first to open these files, and does so on a worker thread.
    values = json.loads((FOLDER / "model.json").read_text())
    action = modeler_action()
    action.setData(QgsApplication.processingRegistry().algorithmById("chargeplanner:modelserveddemand"), None)
    action.execute()
    designer = next(one for one in QgsApplication.topLevelWidgets() if hasattr(one, "actionRun") and one.isVisible())
    ran = window.press_run_in_modeler(designer, **values)
    retire_workers()
    yield "model", summary(ran)

    def modules():
        return {module for name, module in sys.modules.items() if name.startswith("chargeplanner.")}

    before, dialog = modules(), window.open_dialog("optimizesites")
    reloadPlugin("chargeplanner")
    yield "stale dialog", window.shown(type(dialog)) is not None
    yield "stale modules", [module.__name__ for module in before & modules()]
    yield "reloaded", summary(window.run("optimizesites", DEMAND=ran["layers"]["demand:Demand"], OBJECTIVE=0, COUNT=1))


def tutorial():
    data = Path(os.environ["JOURNEY_DATA"]) / "helsinki"
    grid = iface.addVectorLayer(str(data / "helsinki_population_grid_2020.gpkg"), "grid", "ogr")
    area, box = QgsVectorLayer("Polygon?crs=EPSG:4326", "area", "memory"), QgsFeature()
    QgsProject.instance().addMapLayer(area)
    box.setGeometry(QgsGeometry.fromRect(QgsRectangle(24.936, 60.165, 24.953, 60.177)))
    area.startEditing()
    area.addFeature(box)

    osm = window.run("importosm", INPUT=str(data / "Helsinki.osm.pbf"), AREA=area)["layers"]
    window.pause(window.PAUSE_S)
    sites = window.run(
        "generatecandidates", AREA=area, PARKING=osm["OUTPUT_PARKING"], ROADS=osm["OUTPUT_ROADS"], SPACING=80
    )
    retire_workers()
    layers = {name: osm[f"OUTPUT_{name}"] for name in ("POIS", "ROADS", "LAND_USE")}
    layers |= {"EXISTING": osm["OUTPUT_STATIONS"], "CANDIDATES": sites["layers"]["OUTPUT"], "AREA": area}
    plan = window.run(
        "plannetwork", **layers, POPULATION=grid, EV_COUNT=1500, BUDGET=600_000, CELL_SIZE=100, RADIUS=500
    )
    retire_workers()
    yield "plan", summary(plan)
    made = {"STATIONS": plan["layers"]["OUTPUT"], "DEMAND": plan["layers"]["OUTPUT_DEMAND"]}
    yield "evaluation", summary(window.run("evaluateplan", **made, ZONES=grid, MEASURE=0, RADIUS=500))
    window.photograph(area, FOLDER / "tutorial.png")


def main():
    notes = {}
    faulthandler.enable(sys.__stderr__)
    try:
        loadPlugin("chargeplanner")
        startPlugin("chargeplanner")
        iface.mainWindow().resize(1400, 900)
        for key, value in globals()[os.environ["JOURNEY"]]():
            notes[key] = value
        notes["boxes"] = window.BOXES.said
    except Exception:
        notes["error"] = traceback.format_exc()
    (FOLDER / "notes.json").write_text(json.dumps(notes))
    # An error while quitting would wait in a box for ever.
    qgis.utils.showException = lambda *error, **_: (traceback.print_exception(*error[:3]), os._exit(1))
    QgsProject.instance().clear()
    iface.actionExit().trigger()


QTimer.singleShot(0, main)
