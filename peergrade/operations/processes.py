"""Running the web server, the workers and beat together, and stopping them together."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management.base import CommandError
from django.core.wsgi import get_wsgi_application
from waitress import create_server

# -P: started from inside the package, our celery.py would hide the library.
CELERY = [sys.executable, "-P", "-m", "celery", "--app", "peergrade.celery", "--quiet"]
WORKER = [*CELERY, "worker", "--pool=threads", "--without-gossip", "--without-mingle", "--without-heartbeat"]
# Diagnostics, email and calls to other servers have their own worker, so they never hold up payments.
BACKGROUND = {
    "worker": [*WORKER, "--queues=default", "--concurrency=2"],
    "slow worker": [*WORKER, "--queues=slow", "--concurrency=3"],
    "beat": [*CELERY, "beat", "--scheduler=celery.beat:Scheduler"],
}
WEB_THREADS = 8
SECONDS_TO_STOP = 5


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), backlog=1024)
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host}:{port} ({error}). Choose another port with --port.") from error


@contextmanager
def running_site(listener: socket.socket) -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    environment = os.environ | {
        "PEERGRADE_DATA_DIR": str(settings.DATA_DIR),
        "PEERGRADE_URL": settings.SITE_URL,
        "PYTHONPATH": os.pathsep.join(filter(None, [str(settings.PACKAGE_DIR.parent), os.getenv("PYTHONPATH")])),
        "PYTHONUNBUFFERED": "1",
        # This process has just made them, and they load every page's code.
        "CELERY_SKIP_CHECKS": "1",
    }
    children = {}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for name, command in BACKGROUND.items():
            children[name] = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL)
        server = create_server(
            get_wsgi_application(),
            sockets=[listener],
            threads=WEB_THREADS,
            connection_limit=500,
            # Django reads X-Forwarded-Proto itself, and only when the site's address is https.
            clear_untrusted_proxy_headers=False,
        )
        threading.Thread(target=server.run, daemon=True).start()
        yield children
    except KeyboardInterrupt:
        pass
    finally:
        _stop(list(children.values()))


def watch(children: dict[str, subprocess.Popen[bytes]]) -> None:
    """Wait until interrupted. A site whose worker has died would look fine and score nothing."""
    while True:
        time.sleep(0.5)
        for name, child in children.items():
            if child.poll() is not None:
                raise CommandError(f"The {name} stopped with status {child.returncode}, so the site has stopped too.")


def _stop(children: list[subprocess.Popen[bytes]]) -> None:
    for ignored in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ignored, signal.SIG_IGN)
    for child in children:
        child.terminate()
    deadline = time.monotonic() + SECONDS_TO_STOP
    for child in children:
        try:
            child.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            # Whatever it was doing is a row, which the sweep picks up at the next start.
            child.kill()
            child.wait()
