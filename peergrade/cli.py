"""The `peergrade` command."""

import os
import sys


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "peergrade.settings")
    # The matrices are tiny, so threads inside numpy only fight the workers for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] == ["score_file"]:
        # It needs no settings, so it skips loading the site and creates no data folder.
        from peergrade.exchange.management.commands.score_file import Command

        Command().run_from_argv(sys.argv)
        return
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
