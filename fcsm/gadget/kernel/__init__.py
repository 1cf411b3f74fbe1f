"""The compiled time step. It knows no names, files or xarray."""
