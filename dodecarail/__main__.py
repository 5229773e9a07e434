from dodecarail.cli import main

main()
