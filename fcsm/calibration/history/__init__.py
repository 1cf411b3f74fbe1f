"""Fishing, growth and year classes, estimated directly from assessments without running the model."""
