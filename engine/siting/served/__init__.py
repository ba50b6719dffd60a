"""Served demand (Wang et al., 2025), and the classic location models that share its form.

Sets        demand points i with energy w[i]; sites j; the pairs (i, j) whose trip d[i, j] is within the radius R
Variables   y[j] = 1 if site j is built; p[j], its slow and fast ports; x[i, j] = 1 if j is the nearest station to i
Maximise    Σ gain[i, j] x[i, j] - Σ unserved(load[j], p[j]), where load[j] = Σ w[i] (1 - d[i, j] / R)^β x[i, j]
Subject to  Σ x[i, j] ≤ 1 for each i;  x[i, j] ≤ y[j];  Σ y[j] ≤ count;  Σ cost(j, p[j]) y[j] ≤ budget
            y[j] + y[k] ≤ 1 for sites closer than the spacing;  y[j] = 1 if required;  limits on ports and power

The objective sets the gain. Only the first three choose the ports; the others size them by the load.

regional, individual    w[i] (1 - d[i, j] / R)^β; regional takes off what one's own existing station loses
coverage                as regional, with β = 0: maximal covering
least total distance    w[i] times the distance saved: the p-median
fewest sites            w[i], with a bisection on the count: set covering
least worst distance    1 within a distance, with a bisection on that: the p-centre
market share            points are shared among stations by their attraction, in place of x: the Huff model
"""
