"""Sites, kinds and ports for drivers who share a network, by Erlang's fixed point and its implied costs (Kelly 1988).

Sets
    j, the sites, with the existing stations; k, the kinds of port, slow and fast.
Variables
    n_jk, the ports: whole numbers, and at least those that stand.
Maximise
    near(n) + FAR_WEIGHT × far(n), the kWh a day of `network.formula`, at all stations but the competitors'.
    Without a budget: minimise the cost, with near_k(n) at least the target share of each kind's demand.
Subject to
    the budget; a new site has no ports or at least MIN_PORTS; a site gets no fast port or has at least MIN_FAST_PORTS;
    each site's most ports and power; the count and the spacing of new sites.

A local search makes the moves that the implied costs favour, and a Lagrangian relaxation gives the bound.
"""
