from clearing_desk.cli import main

main()
