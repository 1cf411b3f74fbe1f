"""The length-structured model: parameters, classes, preference, kernel, Dataset."""
