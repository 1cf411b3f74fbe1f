"""Dataset in, matplotlib Figure out."""
