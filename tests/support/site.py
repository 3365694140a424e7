"""A whole site in its own processes and its own database, as `peergrade serve` runs it."""

import os
import shutil
import socket
import subprocess
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import redis
import requests

from tests.support.database import MANAGE, address_of, migrated_file, migrated_template, on_the_server


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return found


@contextmanager
def site_environment(data_dir, *, migrated=False):
    """Variables for a site with nothing in it, on whichever of PostgreSQL and Redis the tests were given."""
    name = f"test_peergrade_{uuid.uuid4().hex[:12]}"
    environment = os.environ | {
        "DJANGO_SETTINGS_MODULE": "peergrade.settings",
        "PEERGRADE_DATA_DIR": str(data_dir),
        "PEERGRADE_REDIS_PREFIX": f"{name}:",
        "PEERGRADE_QUIET_SECONDS": "1",
        "PEERGRADE_SWEEP_SECONDS": "1",
    }
    environment.pop("DJANGO_ALLOW_ASYNC_UNSAFE", None)
    database_url = os.getenv("DATABASE_URL")
    if database_url:
        on_the_server(f"CREATE DATABASE {name} TEMPLATE {migrated_template() if migrated else 'DEFAULT'}")
        environment["DATABASE_URL"] = address_of(name)
    elif migrated:
        shutil.copy(migrated_file(), data_dir / "peergrade.sqlite3")
    try:
        yield environment
    finally:
        if database_url:
            on_the_server(f"DROP DATABASE {name} WITH (FORCE)")
        if redis_url := os.getenv("REDIS_URL"):
            with redis.from_url(redis_url) as server:
                for key in server.scan_iter(f"{name}:*"):
                    server.delete(key)


class Site:
    def __init__(self, environment, command):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.environment = environment | {"PEERGRADE_URL": self.url}
        self.log = Path(environment["PEERGRADE_DATA_DIR"]) / f"output-{port}.txt"
        with self.log.open("w") as output:
            arguments = [*MANAGE, command, "--port", str(port)]
            self.process = subprocess.Popen(arguments, env=self.environment, stdout=output, stderr=output)

    def output(self):
        """Everything printed so far, emails included."""
        return self.log.read_text()

    def is_up(self):
        assert self.process.poll() is None, self.output()
        return "is running at" in self.output() and requests.get(f"{self.url}/healthz", timeout=30).ok

    def manage(self, *arguments):
        done = subprocess.run([*MANAGE, *arguments], env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)


@contextmanager
def running_site(data_dir, command="serve", *, migrated=True, **variables):
    """With `migrated=False` the database has no tables yet, as at a first start."""
    with site_environment(data_dir, migrated=migrated) as environment:
        site = Site(environment | variables, command)
        try:
            wait_for(site.is_up, "the site to start", seconds=600)
            yield site
        finally:
            site.stop()
            print(site.output()[-4000:])
