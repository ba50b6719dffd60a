import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from inspect import signature
from pathlib import Path

import pytest

from chargeplanner import engine
from chargeplanner.algorithms.provider import EstimateTripDemand, OptimizeHourlyCoverage

ROOT = Path(__file__).resolve().parents[2]
FLOORS = {
    "assess": 5,
    "siting": 4,
    "demand": 3,
    "sizing": 3,
    "areas": 3,
    "prepare": 3,
    "space": 2,
    "roads": 2,
    "power": 2,
    "formats": 2,
}
OUTSIDE = {"numpy", "scipy", "shapely", "matplotlib", "jinja2"}
BANNED = {"subprocess", "multiprocessing", "pickle", "random", "socket", "urllib"}


def imports(path):
    package = ".".join(("chargeplanner", *path.relative_to(ROOT).parts[:-1]))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_the_engine_imports_no_qgis_and_keeps_to_its_floors():
    faults = []
    for path in sorted(set((ROOT / "engine").rglob("*.py")) - {ROOT / "engine" / "__init__.py"}):
        home = path.relative_to(ROOT / "engine").parts[0]
        for name in imports(path):
            top, *rest = name.split(".")
            if top == "chargeplanner":
                lower = FLOORS.get(rest[1], 1) < FLOORS.get(home, 2)
                allowed = rest[0] == "engine" and (rest[1] == home or lower)
            else:
                allowed = top in OUTSIDE or top in sys.stdlib_module_names - BANNED
            faults += [] if allowed else [f"{path.relative_to(ROOT)} imports {name}"]
    assert faults == []


def test_the_algorithms_start_no_process_and_open_no_socket():
    assert {
        name.split(".")[0] for path in (ROOT / "algorithms").rglob("*.py") for name in imports(path)
    } & BANNED == set()


def test_only_the_modules_that_pin_a_crs_can_make_one():
    """See algorithms/framework/lasting.py. An empty CRS holds nothing that a thread could free."""
    makers = re.compile(
        r"\b(Crs|QgsCoordinateReferenceSystem)(\([^)]|\.from|\.create)|QgsDistanceArea\(|Qgs(Vector|Raster)Layer\(|"
        r"parameterAs(Crs|Source|Layer|VectorLayer|RasterLayer)"
    )
    found = {path.name for path in (ROOT / "algorithms").rglob("*.py") if makers.search(path.read_text("utf-8"))}
    assert found == {"lasting.py", "opened.py", "apply.py"}


@pytest.mark.parametrize("package", ["scipy", "shapely", "matplotlib", "jinja2"])
def test_the_plugin_loads_without(package, tmp_path):
    (tmp_path / "chargeplanner").symlink_to(ROOT)
    program = (
        f"import sys; sys.modules['{package}'] = None\n"
        "from chargeplanner.algorithms.provider import ALGORITHMS\n"
        "for one in ALGORITHMS: one().initAlgorithm()"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_dialogs_own_defaults_are_the_engines():
    pairs = (
        (EstimateTripDemand, engine.estimate_trip_demand),
        (OptimizeHourlyCoverage, engine.optimize_hourly_coverage),
    )
    for algorithm, function in pairs:
        assert (
            engine.Assumptions(**dict(algorithm.OWN_DEFAULTS)) == signature(function).parameters["assumptions"].default
        )
