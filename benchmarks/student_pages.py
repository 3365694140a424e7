"""Does each page that a student opens near a deadline cost at most twice the lightest signed-in page?

    DATABASE_URL=postgres://... python -m benchmarks.student_pages [--repeats 100] [--students 200]

Requests go through all of Django in this process, and take turns so that other load falls on all alike. The cost is
the processor time of Django and PostgreSQL together, or the time on the clock if PostgreSQL is on another machine.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial

from benchmarks import scratch  # isort: split

import numpy as np
from django.db import connection
from django.http import HttpResponseBase
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from benchmarks.addresses import Address
from benchmarks.pages import clocks, database_process
from benchmarks.simulated import signed_in
from benchmarks.term import Term, make_term
from peergrade.courses.queries.reviews.answers import level_field

ALLOWED = 2.0
# Pages that read nothing but the session and the account. The cheapest is the yardstick.
LIGHT = ("account", "why-honest")
PAGES = (
    Address("home", as_student=True),
    Address("course", as_student=True),
    Address("my-assignment", phase="submitting", as_student=True),
    Address("my-assignment", phase="reviewing", as_student=True),
    Address("review", phase="reviewing", as_student=True),
)
Visit = Callable[[], HttpResponseBase]


def draft_saver(client: Client, term: Term) -> Visit:
    """Each save changes the comment and one answer, as typing and clicking do."""
    path = reverse("review-draft", args=[term.ids["assessment_id"]])
    criteria = term.assignments["reviewing"].rubric.criteria.prefetch_related("levels")
    levels = {level_field(one.pk): [level.pk for level in one.levels.all()] for one in criteria}
    fields: dict[str, object] = {name: choices[0] for name, choices in levels.items()}
    first, saves = next(iter(levels)), iter(range(sys.maxsize))

    def save() -> HttpResponseBase:
        count = next(saves)
        fields.update({first: levels[first][count % 2], "comment": f"A simulated comment, version {count}."})
        reply = client.post(path, fields)
        fields["version"] = reply.json()["version"]
        return reply

    return save


def visits_in(term: Term) -> dict[str, Visit]:
    client = signed_in(term.student)
    paths = {name: reverse(name) for name in LIGHT} | {str(page): page.path_in(term) for page in PAGES}
    visits: dict[str, Visit] = {name: partial(client.get, path, follow=True) for name, path in paths.items()}
    # The review's own address differs from its id, so follow the redirection once only.
    for name, path in paths.items():
        visits[name] = partial(client.get, client.get(path, follow=True).request["PATH_INFO"])
    return visits | {"saving a draft": draft_saver(client, term)}


def cost(visit: Visit) -> float:
    server = database_process()
    began = clocks(server)
    reply = visit()
    elapsed, processor = clocks(server) - began
    if reply.status_code != 200:
        raise RuntimeError(f"A page answered {reply.status_code}.")
    return float(elapsed if np.isnan(processor) else processor)


def queries(visit: Visit) -> int:
    with CaptureQueriesContext(connection) as made:
        visit()
    return len(made)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=100)
    parser.add_argument("--students", type=int, default=200)
    given = parser.parse_args()
    if not scratch.DATABASE_SERVER:
        parser.error("set DATABASE_URL to a PostgreSQL server")
    with scratch.database():
        visits = visits_in(make_term(given.students))
        scratch.vacuum()
        rounds = [[cost(visit) for visit in visits.values()] for _ in range(given.repeats)]
        costs = dict(zip(visits, np.median(rounds, axis=0), strict=True))
        lightest = min(costs[name] for name in LIGHT)
        print(f"{'':40}{'ms':>6}{'ratio':>7}{'queries':>9}")
        for name, taken in costs.items():
            miss = "  MISS" * bool(taken > ALLOWED * lightest)
            print(f"{name:40}{taken:6.1f}{taken / lightest:7.2f}{queries(visits[name]):9}{miss}")
    return bool(max(costs.values()) <= ALLOWED * lightest)


if __name__ == "__main__":
    sys.exit(not main())
