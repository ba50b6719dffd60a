"""Coverage with 50 of 1,000 sites for 5,000 synthetic points, beside spopt with HiGHS solved to optimality."""

from __future__ import annotations

from common import HERE, apart, header, make_city, peers_python, row


def main() -> None:
    folder = make_city(5000, 1000)
    ours = apart(HERE / "siting_case.py", folder, "coverage", 50)
    greedy = apart(HERE / "siting_case.py", folder, "coverage", 50, "greedy")
    theirs = apart(HERE / "peers" / "spopt_coverage.py", folder, 50, python=peers_python())
    header("solver", "kWh covered", "seconds", "MB")
    for name, found in (("Charge Planner", ours), ("greedy", greedy), ("spopt with HiGHS", theirs)):
        row(name, f"{found['value']:,.1f}", f"{found['seconds']:.1f}", f"{found['mb']:,.0f}")
    ratios = (theirs[key] / ours[key] for key in ("value", "seconds", "mb"))
    row("spopt ÷ ours", *(f"{ratio:.{digits}f}" for ratio, digits in zip(ratios, (4, 0, 1))))


if __name__ == "__main__":
    main()
