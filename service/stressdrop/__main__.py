from stressdrop.cli import main

main()
