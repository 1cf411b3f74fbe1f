"""Levers, scenarios and sweeps."""
