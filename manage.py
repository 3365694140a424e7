#!/usr/bin/env python
"""Django's command line for a checkout; `peergrade` is the same once installed."""

from peergrade.cli import main

if __name__ == "__main__":
    main()
