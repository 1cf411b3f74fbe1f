"""Built-in parameter sets, installed as `fcsm._parameters`."""
