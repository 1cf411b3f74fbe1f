"""Built-in scenario files, installed as `fcsm._scenarios`."""
