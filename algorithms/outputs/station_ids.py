"""Giving every station of a plan an id, beside those that the user gave."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..framework.writing.fields import TEXT, Column, columns, new_field


def distinct_ids(ids: list[str]) -> list[str]:
    """Ids that the product made recur when a plan is next year's existing stations. The later take free numbers."""
    from ...engine.prepare.candidates import SOURCES

    made = re.compile(rf"(new|existing|competitors|candidates|{'|'.join(SOURCES)}) (\d{{1,9}})")
    matches = [made.fullmatch(one) for one in ids]
    highest, seen, distinct = Counter[str](), set(), []
    for word, number in (match.groups() for match in matches if match):
        highest[word] = max(highest[word], int(number))
    for one, match in zip(ids, matches):
        if match and one in seen:
            highest[match[1]] += 1
            one = f"{match[1]} {highest[match[1]]}"
        seen.add(one)
        distinct.append(one)
    return distinct


def filled_column(
    made: list[Column], name: str, values: Sequence[object], at: int, overwrite: bool = False
) -> list[Column]:
    """Add a text column, or fill the gaps in the user's own."""
    own = next((column for column in made if column.name.lower() == name), None)
    if own is None:
        return [*made[:at], *columns(**{name: values}), *made[at:]]
    merged = [
        ours if ours is not None and (overwrite or theirs is None) else theirs
        for theirs, ours in zip(own.values, values)
    ]
    if merged == own.values:
        return made
    filled = replace(
        own, field=new_field(own.name, TEXT, own.field.alias()), values=[v if v is None else str(v) for v in merged]
    )
    return [filled if column is own else column for column in made]
