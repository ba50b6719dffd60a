"""The ports chosen for a ten-minute target, and the worst hour's mean wait: predicted, exact, and simulated by Ciw.

The baseline is the usual rule, Erlang C for the busiest hour's arrivals as if they went on all day.
"""

from __future__ import annotations

import sys
from itertools import count

from common import HERE, header, row

from chargeplanner.engine import Assumptions
from chargeplanner.engine.sizing.queues import mean_wait_h

# Ciw and the simulation come with the tests; run scripts/test once first.
sys.path += [str(HERE.parent / "tests"), *map(str, HERE.parent.glob(".venv/lib/*/site-packages"))]


def main() -> None:
    from waits_simulated import exact, predicted, rates_of, simulated

    ports_by = "ports", "by the busiest hour", "fewest that truly do"
    header("arrivals", "sessions a day", "stay, hours", *ports_by, "predicted, minutes", "exact", "simulated")
    for name, profile in (("steady", (1,) * 24), ("Boulder's day", Assumptions().profile)):
        for sessions, stay_h in ((60, 0.6), (200, 0.6), (20, 3.96), (60, 3.96)):
            rates, (ports, minutes) = rates_of(sessions, profile), predicted(sessions, stay_h, profile)
            usual = next(one for one in count(1) if mean_wait_h(one, rates.max() * stay_h, stay_h) <= 1 / 6)
            fewest = next(one for one in count(int(rates.mean() * stay_h) + 1) if exact(rates, stay_h, one) <= 10)
            waits = minutes, exact(rates, stay_h, ports), simulated(rates, stay_h, ports, 3000)
            row(name, sessions, stay_h, ports, usual, fewest, *(f"{wait:.1f}" for wait in waits))


if __name__ == "__main__":
    main()
