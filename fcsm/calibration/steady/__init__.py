"""Solving a set for a steady state with given biomasses."""
