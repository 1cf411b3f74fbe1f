"""Redrawing the paper, and comparing with what it published."""
