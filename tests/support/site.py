"""A whole site in its own processes and its own database, as `peergrade serve` runs it."""

import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import redis
import requests

ROOT = Path(__file__).resolve().parents[2]
MANAGE = [sys.executable, str(ROOT / "manage.py")]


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
def site_environment(data_dir):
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
        _execute(database_url, f"CREATE DATABASE {name}")
        environment["DATABASE_URL"] = urlsplit(database_url)._replace(path=f"/{name}").geturl()
    try:
        yield environment
    finally:
        if database_url:
            _execute(database_url, f"DROP DATABASE {name} WITH (FORCE)")
        if redis_url := os.getenv("REDIS_URL"):
            with redis.from_url(redis_url) as server:
                for key in server.scan_iter(f"{name}:*"):
                    server.delete(key)


def _execute(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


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
def running_site(data_dir, command="serve", **variables):
    with site_environment(data_dir) as environment:
        site = Site(environment | variables, command)
        try:
            wait_for(site.is_up, "the site to start", seconds=600)
            yield site
        finally:
            site.stop()
            print(site.output()[-4000:])
