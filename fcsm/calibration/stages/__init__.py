"""The stages of a fit that run the model: starting biomasses, diets, and yearly values."""
