"""Which columns of anyone's list count ports, and which only look as if they did."""

from __future__ import annotations

import math
import re
from collections.abc import Collection

from .devices import is_unknown, number_in
from .sheets import Sheet, key_of

_COUNT = "(numberof|noof|num|nb|n|total|anzahl)?"
_THINGS = "(ports?|charg(e|ing)?points?|chargers?|evses?|connectors?|plugs?|sockets?|points|outlets|stalls|ladepunkte)"
TOTAL = (
    "(total|numberof|noof|num|nb|n)?(ports|charg(e|ing)points|chargers|evses?|connectors|plugs|sockets|points)"
    " (port|charge|charger|pile|evse)(count|num) count (anzahl)?ladepunkte (total|numberof|noof|num|n)?(stalls|outlets)"
    " (stall|outlet|connector|socket|plug)count nbrepdc nombre(de)?points?de(re)?charge (aantal)?laadpunten"
)
_LOOKS_LIKE = re.compile(
    r"(?<!trans)(?<!air)(?<!re)(?<!im)(?<!ex)(?<!sup)(?<!s)port(?!al|ion)|plug|socket|connector|outlet|charger|evse|stall(?!a|ed)"
    r"|charg(e|ing)?point|ladepunkt|laadpunt|pdc|pointsder?e?charge|level[123]|rapid|^(slow|fast|ultra|dcfc|ccs|chademo)"
    r"|^(ac|dc|l[123]|type[12]|units|bays|devices|capacity)$|^(ac|dc)(count|fast|\d)|桩"
)
_IS_NO_COUNT = re.compile(
    r"(id|kwh?|power|output|type|code|status|price|cost|date|voltage|current|(asset|serial|reference|phone)(number|no))$"
)


def _tier(words: str) -> str:
    return f"{_COUNT}({words})(\\d+kw)?{_THINGS}?(count|num)?"


_SLOW, _STANDARD, _FAST, _RAPID = _tier("slow|慢充"), _tier("standard|normal"), _tier("fast|快充"), _tier("rapid")
_ULTRA = _tier("ultra(rapid|fast)?|hpc")
_LEVELS, _AC, _DC = (_tier("level1|l1"), _tier("level2|l2")), _tier("ac"), _tier("dc|dcfast|dcfc|level3|l3")


def _holds_counts(sheet: Sheet, index: int, if_empty: bool) -> bool:
    cells = [row[index] for row in sheet.rows[:: len(sheet.rows) // 500 + 1] if not is_unknown(row[index])]
    return sum(math.isfinite(number_in(cell)) for cell in cells) >= len(cells) / 2 if cells else if_empty


def slow_and_fast(sheet: Sheet, taken: Collection[int]) -> tuple[list[int], list[int]]:
    """The columns that add up to the slow ports, and to the fast ones.

    A list may split the same ports by speed, by level and by current, so only one of these ways is read.
    """

    def found(*patterns: str) -> list[int]:
        indexes = (sheet.find(pattern) for pattern in patterns)
        return [k for k in indexes if k is not None and k not in taken and _holds_counts(sheet, k, True)]

    # Beside "rapid", "fast" has its British meaning of 7 to 22 kW.
    is_british = bool(found(_RAPID))
    slow = found(_SLOW, _STANDARD, *[_FAST] * is_british) or found(*_LEVELS) or found(_AC)
    return slow, found(_RAPID, _ULTRA) if is_british else found(_FAST, _ULTRA) or found(_DC)


def looking_like_ports(sheet: Sheet, used: Collection[int] = ()) -> list[str]:
    """The names of the other columns that hold numbers under a name for ports."""
    keys = {k: key_of(title) for k, title in enumerate(sheet.header) if k not in used}
    return [
        sheet.header[k]
        for k, key in keys.items()
        if _LOOKS_LIKE.search(key)
        and not _IS_NO_COUNT.search(re.sub(r"\d+kw$", "", key))
        and _holds_counts(sheet, k, False)
    ]
