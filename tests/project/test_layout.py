"""The QGIS side keeps its layout."""

from pathlib import Path

from chargeplanner.algorithms.provider import ALGORITHMS

FOLDER = Path(__file__).resolve().parents[2] / "algorithms"


def test_the_top_holds_the_provider_and_one_file_for_each_algorithm():
    modules = [one.__module__.rpartition(".")[2] for one in ALGORITHMS]
    assert sorted(path.stem for path in FOLDER.glob("*.py")) == sorted(["__init__", "provider", *modules])


def test_readers_write_nothing():
    assert [path.name for path in (FOLDER / "inputs").glob("*.py") if "outputs" in path.read_text("utf-8")] == []
