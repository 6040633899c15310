from rtdsm.cli import main

main()
