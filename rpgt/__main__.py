from rpgt.cli import main

main()
