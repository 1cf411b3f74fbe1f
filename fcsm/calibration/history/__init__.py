"""Fishing, fleets, growth and year classes, estimated directly from data without running the model."""
