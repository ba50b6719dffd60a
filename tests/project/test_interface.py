"""What is public stays, and what is generated is current."""

import re

import pytest
from generate_interface import algorithm_names, engine_names, read_snapshot
from generate_reference import FOLDER, pages
from generate_translation import write
from processing_support import algorithm, points, refusal, run
from qgis.core import QgsVectorLayer
from with_plugin import ROOT, start

from chargeplanner import engine
from chargeplanner.algorithms.framework.translation import read_translations, use_language


def test_nothing_public_has_gone_and_all_of_it_is_in_the_snapshot():
    """Fields are held to the snapshot where every algorithm is run."""
    now = {(key, name) for key, names in (*algorithm_names(start()), *engine_names()) for name in names}
    promised = {(key, name) for key, names in read_snapshot().items() for name in names if " fields of " not in key}
    assert promised - now == set()
    assert now - promised == set(), "run scripts/generate interface"
    assert set(engine._LAZY) <= set(engine.__all__)


def test_the_reference_is_current():
    assert {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()} == dict(pages(start())), (
        "run scripts/generate reference"
    )


def test_links_in_the_docs_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for target in re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.fixture
def shouting(tmp_path):
    """A language that is English in capitals."""
    path = tmp_path / "chargeplanner_xx.ts"
    write(path, "xx", {})
    path.write_text(
        re.sub(
            r"(<source>(.*)</source><translation)[^>]*>",
            lambda found: f"{found[1]}>{shout(found[2])}",
            path.read_text("utf-8"),
        ),
        "utf-8",
    )
    write(path, "xx", read_translations(path))
    use_language("xx_YY", tmp_path)
    start().refreshAlgorithms()
    yield
    use_language("en")
    start().refreshAlgorithms()


def shout(text):
    return re.sub(r"&\w+;|&#\w+;|([^&]+)", lambda found: found[0].upper() if found[1] else found[0], text)


def test_a_translation_reaches_dialogs_messages_fields_and_reports(shouting, tmp_path):
    for one in start().algorithms():
        texts = [one.displayName(), one.group()]
        if not one.name().startswith("model"):
            texts += [text for each in one.parameterDefinitions() for text in (each.description(), each.help())]
        assert [text for text in texts if text != text.upper()] == []
    assert algorithm("optimizesites").groupId() == "sites"
    demand = points([[0, 0]], kwh_day=[100])
    result = run("optimizesites", DEMAND=demand, COUNT=1, OUTPUT=str(tmp_path / "plan.gpkg"))
    assert result.infos[-1].startswith("BUILD 1 NEW STATION WITH") and result.infos[-1].isupper()
    assert QgsVectorLayer(result["OUTPUT"]).fields().field("rank").alias() == "BUILD ORDER" and result.column(
        "status"
    ) == ["new"]
    assert refusal("optimizesites", DEMAND=demand, BUDGET=5).startswith("THE BUDGET OF 5 IS BELOW")
    run("evaluateplan", STATIONS=result.layer(), DEMAND=demand, REPORT=str(tmp_path / "page.html"))
    assert "<h2>BEFORE AND AFTER</h2>" in (tmp_path / "page.html").read_text("utf-8")
