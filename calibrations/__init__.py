"""Recipes that make the built-in parameter sets, installed as `fcsm._calibrations`."""
