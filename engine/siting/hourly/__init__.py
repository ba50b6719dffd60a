"""Hourly coverage: the capacitated maximal covering model of Yi et al. (2023).

Sets        items i, each a[i] ports wanted at one place, of one kind k, in one hour t, and worth v[i] kWh a port;
            sites j; the pairs (i, j) within the radius
Variables   p[j, k], the whole ports of each kind at a site; x[i, j] ≥ 0, the part of a[i] that it serves
Maximise    Σ v[i] x[i, j]
Subject to  Σ x[i, j] ≤ a[i] for each i
            Σ x[i, j] ≤ p[j, k] over the items of kind k and hour t, for each j, k and t
            Σ cost(j, p[j]) ≤ budget
            p[j] is none, or within the limits on ports and power; required sites are built, and existing ports stay

Given the ports, `serving` finds x exactly. The bound relaxes the first constraint.
"""
