from demegraph.cli.main import main

main()
