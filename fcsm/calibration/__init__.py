"""Fitting fishing histories and parameters to data."""
