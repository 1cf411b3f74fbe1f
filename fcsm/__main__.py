"""Lets `python -m fcsm` run the command."""

from fcsm.cli import main

main()
