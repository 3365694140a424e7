"""Does every page and API list answer at 10,000 students within twice its time at 100?

    DATABASE_URL=postgres://... python -m benchmarks.pages [--repeats 15] [--only WORD]

Each class has tables of its own, so that the small one is not slowed by the large one's rows. Requests go through all
of Django in this process, so no network time is added to both sides. Any cache is emptied before each request.
On a busy machine, waiting for a core pads both sides and flatters the ratio, so processor time is judged as well.
"""

import argparse
import sys
import time
from contextlib import suppress
from pathlib import Path

from benchmarks import scratch  # isort: split

import numpy as np
from django.core.cache import cache
from django.core.management import call_command
from django.db import connection
from django.test import Client

from benchmarks.addresses import PAGES, Address, unaccounted_for
from benchmarks.term import Term, make_term
from mechanisms.core.arrays import Floats

SIZES = (100, 10_000)
ALLOWED = 2.0


def use_tables_of(size: int) -> None:
    # For connections yet to be opened, as well as this one.
    connection.settings_dict["OPTIONS"]["options"] = f"-c search_path=class_of_{size}"
    with connection.cursor() as cursor:
        cursor.execute(f"SET search_path = class_of_{size}")


def build(size: int) -> Term:
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE SCHEMA class_of_{size}")
    use_tables_of(size)
    call_command("migrate", verbosity=0)
    return make_term(size)


def database_process() -> Path | None:
    """Where Linux counts the processor time of this connection's server process, if that is on this machine."""
    folder = Path(f"/proc/{connection.connection.info.backend_pid}")
    with suppress(OSError):
        if scratch.NAME in (folder / "cmdline").read_text():
            return folder / "schedstat"
    return None


def clocks(server: Path | None) -> Floats:
    """In milliseconds: the time, and the processor time used by Django and PostgreSQL (NaN if that is unknown)."""
    theirs = int(server.read_text().split()[0]) if server else np.nan
    return np.array([time.perf_counter_ns() / 1e6, (time.thread_time_ns() + theirs) / 1e6])


def time_once(client: Client, path: str) -> Floats:
    cache.clear()
    server = database_process()
    began = clocks(server)
    reply = client.get(path)
    reply.getvalue()
    taken = clocks(server) - began
    if reply.status_code != 200:
        raise RuntimeError(f"{path} answered {reply.status_code}.")
    return taken


def measure(page: Address, terms: dict[int, Term], repeats: int) -> Floats:
    """By size, repeat and clock. The sizes take turns, so that other load falls on both alike."""
    visits = {}
    for size, term in terms.items():
        use_tables_of(size)
        visits[size] = page.client_in(term), page.path_in(term)
    times: dict[int, list[Floats]] = {size: [] for size in terms}
    for _ in range(repeats):
        for size in terms:
            use_tables_of(size)
            times[size].append(time_once(*visits[size]))
    return np.array(list(times.values()))


def report(terms: dict[int, Term], pages: list[Address], repeats: int) -> bool:
    print(f"Milliseconds, the median of {repeats}. “First” is the very first answer to the large class.")
    sizes = f"{SIZES[0]:8,}{SIZES[1]:8,}  ratio"
    print(f"{'':52}{'elapsed':^31}{'processor':^23}\n{'':52}{sizes}   first{sizes}")
    ratios = []
    for page in pages:
        times = measure(page, terms, repeats)
        small, large = np.median(times, axis=1)
        elapsed, processor = (f"{a:8.1f}{b:8.1f}{b / a:7.2f}" for a, b in zip(small, large, strict=True))
        ratios.append(np.nanmax(large / small))
        print(f"{page!s:52}{elapsed}{times[1, 0, 0]:8.1f}{processor}{'  MISS' if ratios[-1] > ALLOWED else ''}")
    within = sum(ratio <= ALLOWED for ratio in ratios)
    print(f"{within} of {len(pages)} are within {ALLOWED:g} times on both clocks.", end=" ")
    print(f"Median {np.median(ratios):.2f}, worst {max(ratios):.2f}.")
    return bool(within == len(pages))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--only", default="", help="time only the pages whose name holds this")
    given = parser.parse_args()
    pages = [page for page in PAGES if given.only in str(page)]
    if not scratch.DATABASE_SERVER:
        parser.error("set DATABASE_URL to a PostgreSQL server")
    if not pages or given.repeats < 1:
        parser.error("there is nothing to time")
    if names := unaccounted_for():
        parser.error(f"benchmarks/addresses.py and the URL table differ on: {', '.join(sorted(names))}")
    with scratch.database():
        terms = {size: build(size) for size in SIZES}
        scratch.vacuum()
        return 0 if report(terms, pages, given.repeats) else 1


if __name__ == "__main__":
    sys.exit(main())
