"""Recipes: the TOML files that say what to estimate from which data."""
