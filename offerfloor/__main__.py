from offerfloor import main

main()
