"""Bringing a parameter set up to date from later assessments."""
