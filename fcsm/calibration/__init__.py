"""Fitting parameter sets to data, and building them from traits.

`fit` runs the steps in order: `recipes`, `history`, `observations`, `problem`, `stages`, `report`.
"""
