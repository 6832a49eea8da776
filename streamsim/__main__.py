from streamsim.cli import main

main()
