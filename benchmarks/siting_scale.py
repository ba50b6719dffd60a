"""A synthetic city of 100,000 demand points and 20,000 candidates, and one ten times as large: [SCALE ...]."""

from __future__ import annotations

import sys

from common import HERE, apart, header, make_city, row


def main() -> None:
    ours = "sites", "at capacity", "gap", "seconds", "MB", "slowest cancel, s"
    header("demand × candidates", "case", *ours, "greedy serves", "greedy, seconds")
    for scale in map(int, sys.argv[1:] or (1, 10)):
        points, candidates, sites = 100_000 * scale, 20_000 * scale, 500 * scale
        folder = make_city(points, candidates)
        for case in ("regional", "coverage", "budget"):
            found, greedy = (apart(HERE / "siting_case.py", folder, case, sites, *how) for how in ([], ["greedy"]))
            figures = f"{found['gap']:.3%}", f"{found['seconds']:.1f}", f"{found['mb']:,.0f}", f"{found['pause']:.1f}"
            beside = f"{greedy['value'] / found['value'] - 1:+.2%}", f"{greedy['seconds']:.1f}"
            row(f"{points:,} × {candidates:,}", case, found["sites"], found["full"], *figures, *beside)


if __name__ == "__main__":
    main()
