"""The data that a fit is compared with, and the model's prediction of each."""
