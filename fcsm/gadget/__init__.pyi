# The public names. Type checkers read this file, and lazy_loader makes `__all__` and the imports from it.

from .estimation.dataset import save_fit as save_fit
from .estimation.fit import fit as fit
from .files.main_file import copy_example as copy_example
from .projection.forecast import forecast as forecast
from .results.csv_tables import table as table
from .results.single_run import run as run
