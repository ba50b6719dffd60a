"""From the plugs that a register lists to the ports that can charge at the same time."""

from __future__ import annotations

import re
from dataclasses import replace

from .devices import Ports, strongest

# A charger has the second plug for older cars, and serves only one of the two at a time.
_PAIRS = (("ccs|combo", "chademo|supercharger$"), ("type2(cable)?$", "schuko|typee$"))
PAIRED = "have pairs of plugs, such as CCS and CHAdeMO, each of which counts as one port"


def ports_of(plugs: list[tuple[str, Ports]], count: int | None, notes: list[str]) -> list[Ports]:
    """Each plug comes with its standard's name, as a key. Pairs are parted only to reach a stated `count`."""
    ports = [one for _, one in plugs]
    spare = max(sum(one.count for one in ports) - (count or 0), 0)
    for main, second in _PAIRS:
        free = sum(one.count for standard, one in plugs if re.search(main, standard))
        for at in (at for at, (standard, _) in enumerate(plugs) if re.search(second, standard)):
            shared = min(ports[at].count, free, spare)
            ports[at], free, spare = replace(ports[at], count=ports[at].count - shared), free - shared, spare - shared
    kept = [one for one in ports if one.count]
    if count or ports == [one for _, one in plugs]:
        return strongest(kept, count, notes)
    notes.append(PAIRED)
    return kept
