"""The state-space model of Nielsen and Berg (2014, Fisheries Research 158: 96-101).

Start at `equations`. `model` lays a stock out, `year_density` differentiates one year of it, and
`laplace` integrates the states out for `fit`. `assessment` leads from a stock to a result.
"""
