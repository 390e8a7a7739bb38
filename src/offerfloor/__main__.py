from offerfloor.service.cli.main import main

main()
