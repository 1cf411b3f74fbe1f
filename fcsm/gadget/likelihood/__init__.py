"""Gadget's likelihood components: how far a run is from the data."""
