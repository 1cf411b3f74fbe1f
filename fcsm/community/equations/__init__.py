"""One small pure function for each equation of Speirs et al. (2016). They know no files and no names.

Start with `step.py`, which puts the equations together into one time step.

The paper does not number its equations, so each function gives its section and the symbol on its left side.
In the paper's order, the modules are growth, spawning, survival, predation, preference, chemostats and
indicator. The others go beyond the paper. Lengths are in cm, weights in g, time in days, and densities per
m². Arguments may be arrays.
"""
