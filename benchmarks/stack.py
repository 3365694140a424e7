"""The processes of a site, started one by one so that each can be counted, stopped or killed."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

import requests

_Found = TypeVar("_Found")
ROOT = Path(__file__).resolve().parents[1]
CELERY = (sys.executable, "-m", "celery", "--app", "peergrade.celery")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_for(condition: Callable[[], _Found | None], what: str, seconds: float = 120, every: float = 0.1) -> _Found:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(every)
    return found


class Stack:
    """Each process logs to the data folder. Leaving the `with` block ends them all."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = {**environment, "PEERGRADE_URL": self.url, "PYTHONUNBUFFERED": "1"}
        self.folder = Path(environment["PEERGRADE_DATA_DIR"])
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for name in list(self.processes):
            self.kill(name)

    def start(self, name: str, *command: str) -> None:
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                command, env=self.environment, cwd=ROOT, stdout=log, stderr=log, start_new_session=True
            )

    def start_worker(self, name: str, queue: str, concurrency: int, *options: str) -> None:
        sizing = (f"--queues={queue}", f"--concurrency={concurrency}")
        self.start(name, *CELERY, "worker", f"--hostname={name}@%h", *sizing, *options)

    def start_beat(self) -> None:
        self.start("beat", *CELERY, "beat")

    def start_gunicorn(self, *options: str) -> None:
        where = (f"--bind=127.0.0.1:{self.port}", "--no-control-socket")
        self.start("web", sys.executable, "-m", "gunicorn", "peergrade.wsgi", *where, *options)

    def start_serve(self) -> None:
        self.start("web", sys.executable, "-m", "peergrade", "serve", f"--port={self.port}")

    def wait_until_serving(self) -> None:
        def is_serving() -> bool:
            if self.processes["web"].poll() is not None:
                raise RuntimeError(self.log("web"))
            with suppress(requests.ConnectionError):
                return bool(requests.get(f"{self.url}/healthz", timeout=60).ok)
            return False

        wait_for(is_serving, "the web server")

    def kill(self, name: str) -> None:
        """SIGKILL, with every child that it forked."""
        process = self.processes.pop(name)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()
