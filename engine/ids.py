"""Matching the ids of one table with those of another."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

# The US Census Bureau's tables put this before the GEOID of its maps.
_CENSUS_PREFIX = re.compile(r"^\d{3}[\da-z]{4}us(?=\d)")
_NUMBER = re.compile(r"0*(\d+?)(?:([.,]\d*?[1-9])0*|[.,]0{0,2})?", re.ASCII)


def id_text(value: Any) -> str:
    """An id as text, so that 7, 7.0 and "7" match."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def loose_id(text: str) -> str:
    """What is left of an id once a spreadsheet or a typist has had it: no letter case, padding or leading zeros."""
    text = _CENSUS_PREFIX.sub("", " ".join(unicodedata.normalize("NFKC", text).casefold().split()))
    return "_".join(
        "".join(found.groups("")) if (found := _NUMBER.fullmatch(part)) else part for part in text.split("_")
    )


def respellings(ids: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each id that is not known, the known id that differs only in spelling, if there is just one."""
    exact = set(known)
    unknown = [one for one in dict.fromkeys(ids) if one not in exact]
    alike: dict[str, list[str]] = {}
    for one in exact if unknown else ():
        alike.setdefault(loose_id(one), []).append(one)
    return {one: found[0] for one in unknown if len(found := alike.get(loose_id(one), [])) == 1}
