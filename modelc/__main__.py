from modelc._apps.cli.main import main

main()
