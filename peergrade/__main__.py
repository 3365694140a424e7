from peergrade.cli import main

main()
