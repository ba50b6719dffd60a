"""Least social cost, after Liu et al. (2024), Wang et al. (2023) and the trip-chain study in docs/papers.md.

Sets        demand points i; sites j, with the existing stations among them; trips d[i, j]
Variables   y[j] = 1 if site j is open; p[j], its slow and fast ports; x[i, j] = 1 if i uses j
Minimise    operator's weight × Σ yearly capital, upkeep and losses(j, p[j], load[j])
            + drivers' weight × (Σ travel(i, d[i, j]) x[i, j] + Σ waiting(p[j], load[j]))
Subject to  Σ x[i, j] = 1 for each i, at its nearest open station or in its weighted area, and within the radius
            wait(p[j], load[j]) ≤ the target, by the M/M/c queue;  limits on ports and power
            least count ≤ Σ y[j] ≤ most count, over the new sites;  y[j] = 1 if required or existing
            new stations keep the spacing;  the added power fits the grid

Given the sites, `evaluate` finds x, p and the cost. The bound relaxes the first constraint, and leaves out the rule of
the nearest station, the spacing and the grid. `full_stations` makes exceptions for existing stations with no room.
"""
