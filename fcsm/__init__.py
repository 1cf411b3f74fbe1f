"""Length-structured fish community modelling: fishing scenarios and the large fish indicator."""

import sys
from importlib import import_module

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. Each is imported on first use, so that `import fcsm` and
# `fcsm --help` do not wait for numba and xarray.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

if "IPython" in sys.modules:
    import_module("fcsm.report.notebook").show_results_in_notebooks()
