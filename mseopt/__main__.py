from mseopt.cli.main import main

main()
