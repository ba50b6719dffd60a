import itertools

import numpy as np
import pytest

from chargeplanner.engine import CostMatrix
from chargeplanner.engine.demand.people.diary import states_of
from chargeplanner.engine.formats.expressions import evaluate
from chargeplanner.engine.ids import respellings


def test_a_respelling_is_taken_only_where_nothing_else_could_be_meant():
    known = ["01", "1", "0070", "Zürich Ost", "49035100100", "3_04", "0.10"]
    given = ["001", "1", "70.0", "7", "ZU\u0308RICH\xa0OST", "1400000US49035100100", "03_4", "0.1", "70.000"]
    assert respellings(given, known) == {
        "70.0": "0070",
        "ZU\u0308RICH\xa0OST": "Zürich Ost",
        "1400000US49035100100": "49035100100",
        "03_4": "3_04",
        "0.1": "0.10",
    }


def test_pairs_of_a_wide_matrix_stay_apart_where_integers_have_32_bits(monkeypatch):
    array = np.array
    monkeypatch.setattr(np, "array", lambda values, dtype=None: array(values, np.int32 if dtype is int else dtype))
    # With 2 ** 16 destinations, the pairs (0, 0) and (2 ** 16, 0) are 2 ** 32 apart.
    origins = range(2**16 + 1)
    matrix = CostMatrix(origins, [origin % 2**16 for origin in origins], np.arange(len(origins)))
    assert len(matrix._rows) == len(origins)


def test_many_diaries_stay_apart_where_integers_have_32_bits():
    person = np.arange(25_000, dtype=np.int32)
    assert (states_of(person, np.full(len(person), 9.0), person % 5) == person % 5).all()


@pytest.mark.parametrize("text", ["not a == 1", "not a == 1 and b > 0", "not not a < b or not b", "not a + 1 > b"])
def test_not_binds_as_in_python(text):
    a, b = zip(*itertools.product(range(3), repeat=2))
    expected = [bool(eval(text, {"a": one, "b": other})) for one, other in zip(a, b)]
    assert evaluate(text, "households", {"a": a, "b": b}.get, len(a)).tolist() == expected
