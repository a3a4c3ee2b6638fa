from modelc._cli.main import main

main()
