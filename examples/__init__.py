"""Example models that ship with fcsm."""
