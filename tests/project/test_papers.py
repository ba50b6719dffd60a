"""docs/papers.md covers every numbered equation, and names only what exists."""

import re
from functools import cached_property
from pkgutil import resolve_name

import pytest
from with_plugin import ROOT, start

PAGE = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
# The last number of each paper, and its equations that have a letter.
EQUATIONS = {
    "Wang et al. (2025)": (11, "7a 7b 7c 7d 7e 7f 10a 10b 10c 10d 10e"),
    "Yi et al. (2023)": (7, ""),
    "Liu et al. (2024)": (27, ""),
    "Wang et al. (2023)": (29, ""),
    "The trip-chain study": (36, ""),
}


def numbers_in(cell):
    for part in cell.split(", "):
        first, _, last = part.partition("–")
        if first.isdigit():
            yield from map(str, range(int(first), int(last or first) + 1))
        else:
            yield from (first[:-1] + chr(letter) for letter in range(ord(first[-1]), ord(part[-1]) + 1))


@pytest.mark.parametrize("paper", EQUATIONS)
def test_each_equation_has_one_row_with_a_function_or_a_reason(paper):
    (section,) = (one for one in PAGE.split("\n## ") if one.startswith(paper))
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in re.findall(r"^\| \d.*", section, re.M)]
    last, lettered = EQUATIONS[paper]
    listed = [number for row in rows for number in numbers_in(row[0])]
    assert sorted(listed) == sorted([*map(str, range(1, last + 1)), *lettered.split()])
    assert [numbers for numbers, _, function, reason in rows if "`" not in function and not reason] == []


def is_a_function(name):
    try:
        found = resolve_name(f"chargeplanner.engine.{name}")
    except (ImportError, AttributeError):
        return False
    return callable(found) or isinstance(found, (property, cached_property))


def test_every_function_that_is_named_exists():
    names = re.findall(r"`([a-z]\w*(?:\.\w+)+)`", PAGE)
    assert len(names) > 50 and [name for name in names if not is_a_function(name)] == []


def test_every_parameter_that_is_named_exists():
    known = {
        one.name()
        for algorithm in start().algorithms()
        for one in (*algorithm.parameterDefinitions(), *algorithm.outputDefinitions())
    }
    assert set(re.findall(r"`([A-Z_]+)`", PAGE)) - known == set()
