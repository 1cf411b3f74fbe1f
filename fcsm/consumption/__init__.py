"""Food consumption from growth, after Pérez-Rodríguez and Saborido-Rey (2012)."""
