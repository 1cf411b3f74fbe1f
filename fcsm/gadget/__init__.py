"""An age-length multispecies model that reads the input files of Gadget 2."""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported on first use, so that `import fcsm` and
# `fcsm --help` do not wait for numba and xarray.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
