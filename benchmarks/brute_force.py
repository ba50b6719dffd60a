"""The optimisers against brute force on small synthetic cases: FIRST_SEED END_SEED [ORACLE ...]."""

from __future__ import annotations

import sys
import time
from importlib import import_module

from common import HERE, header, row

ORACLES = "served", "hourly", "social", "network"


def main() -> None:
    sys.path.insert(0, str(HERE.parent / "tests"))
    first, end = map(int, sys.argv[1:3] or (1000, 1100))
    notes: list[str] = []
    header("oracle", "seeds", "false bounds", "short of the optimum", "worst shortfall", "faults", "seconds a seed")
    for name in sys.argv[3:] or ORACLES:
        check, start = import_module(f"oracles.{name}").check, time.process_time()
        found: dict[str, list[int]] = {"false bound": [], "short": [], "fault": []}
        worst = 0.0
        for seed in range(first, end):
            try:
                is_false, short = check(seed)
            except Exception as error:
                # A plan that breaks a limit, or an error in the engine, is counted so that a long run goes on.
                found["fault"].append(seed)
                notes.append(f"{name}, seed {seed}: {error!r}")
                continue
            found["false bound"] += [seed] * bool(is_false)
            found["short"] += [seed] * bool(short > 0)
            worst = max(worst, short)
        false, short_seeds, faults = map(len, found.values())
        seconds = (time.process_time() - start) / (end - first)
        row(name, end - first, false, short_seeds, f"{worst:.2%}", faults, f"{seconds:.2f}")
        notes += [f"{name}, {what}: seeds {seeds}" for what, seeds in found.items() if seeds and what != "fault"]
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
