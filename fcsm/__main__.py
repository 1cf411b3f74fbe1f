from fcsm.cli import main

main()
