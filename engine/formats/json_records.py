"""Finding the records of a JSON file, and the values within them."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..ids import id_text
from .devices import Device
from .row_kinds import RowKind

_DEEPEST, _SAMPLE = 4, 50
# In a file of unknown form, these names settle a choice between lists.
_LISTS = ("features", "elements", "data", "items", "locations", "results", "records")


@dataclass(frozen=True)
class JsonSchema:
    """A register whose records are nested. `fits` tells one of its records, and `home` where they all can lie."""

    name: str
    kind: RowKind
    fits: Callable[[Any], bool]
    read: Callable[[Any, Device], None]
    home: Callable[[list[Any]], tuple[tuple[float, float, float, float], ...]] = lambda records: ()


def value_at(record: Any, *path: str) -> Any:
    """The value at a path of keys, in any letter case."""
    for key in path:
        items = record.items() if isinstance(record, dict) else ()
        record = next((value for name, value in items if name.lower() == key), None)
    return record


def text_at(record: Any, *path: str) -> str:
    value = value_at(record, *path)
    return "" if value is None else id_text(value)


def list_at(record: Any, *path: str) -> list[Any]:
    """A lone value counts as a list of one."""
    value = value_at(record, *path)
    return value if isinstance(value, list) else [] if value is None else [value]


def describe(device: Device, operator: str, place: Any, *address: str) -> None:
    device.fields = {"operator": operator, "address": " ".join(filter(None, (text_at(place, key) for key in address)))}


def parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        # Some exports have one record on each line.
        with suppress(ValueError, RecursionError):
            return [json.loads(line.lstrip("\x1e")) for line in text.split("\n") if line.strip()]
        raise InputError(f"{name} is not valid JSON: {error}. Download it again, or set ENCODING.") from None


def records_where(found: Any, fits: Callable[[Any], bool], depth: int = _DEEPEST) -> list[Any]:
    """The lists that hold such records, joined, however they are wrapped in pages or grouped by operator."""
    if isinstance(found, list) and any(map(fits, found[:_SAMPLE])):
        return found
    if isinstance(found, list) and len(found) > _SAMPLE and not records_where(found[:_SAMPLE], fits, depth):
        return []
    if fits(found):
        return [found]
    inner = found if isinstance(found, list) else found.values() if isinstance(found, dict) else ()
    wrappers = (one for one in inner if depth and isinstance(one, (list, dict)))
    return [record for one in wrappers for record in records_where(one, fits, depth - 1)]


def main_list(found: Any) -> list[Any]:
    """The records of a file of unknown form."""
    if isinstance(found, list):
        return found
    lists = {key.lower(): one for key, one in found.items() if isinstance(one, list)} if isinstance(found, dict) else {}
    return next((lists[key] for key in _LISTS if key in lists), max(lists.values(), key=len, default=[]))


def has_more_pages(found: Any) -> bool:
    return any(
        value_at(found, *path) for path in (["next"], ["links", "next"], ["properties", "exceededtransferlimit"])
    )
