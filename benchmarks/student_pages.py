"""Does each page that a student opens near a deadline cost at most twice the lightest signed-in page?

    DATABASE_URL=postgres://... python -m benchmarks.student_pages [--repeats 100] [--students 200]

Requests go through all of Django in this process, and take turns so that other load falls on all alike. The cost is
the processor time of Django and PostgreSQL together, or the time on the clock if PostgreSQL is on another machine.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from itertools import count
from urllib.parse import urlencode

from benchmarks import scratch  # isort: split

import numpy as np
from django.db import connection
from django.http import HttpResponseBase
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from benchmarks.pages import clocks, database_process
from benchmarks.simulated import signed_in
from benchmarks.term import Term, make_term
from peergrade.courses.models import Assessment
from peergrade.courses.queries.reviews.answers import comment_field, level_field
from peergrade.courses.queries.reviews.questions import questions_of

ALLOWED = 2.0
# Pages that read nothing but the session and the account. The cheapest is the yardstick.
LIGHT = ("account", "why-honest")
Visit = Callable[[], HttpResponseBase]


def draft_saver(client: Client, review: Assessment) -> Visit:
    """Each save changes one answer, its comment and the overall comment, and is sent as drafts.js sends it."""
    path, questions = reverse("review-draft", args=[review.pk]), questions_of(review.assignment)
    fields: dict[str, object] = {level_field(one.pk): one.levels[0].pk for one in questions}
    first, saves = questions[0], count()

    def save() -> HttpResponseBase:
        words = f"A simulated comment, version {(number := next(saves))}."
        fields.update({level_field(first.pk): first.levels[number % 2].pk, comment_field(first.pk): words})
        reply = client.post(path, urlencode(fields | {"comment": words}), "application/x-www-form-urlencoded")
        fields["version"] = reply.json()["version"]
        return reply

    return save


def visits_in(term: Term) -> dict[str, Visit]:
    client, assignments = signed_in(term.student), term.assignments
    untouched, begun = assignments["reviewing"].assessments.filter(reviewer=term.student).order_by("position")[2:]
    paths = {name: reverse(name) for name in LIGHT} | {
        "home": reverse("home"),
        "course": reverse("course", args=[term.student.course_id]),
        "assignment, handing in": reverse("my-assignment", args=[assignments["submitting"].pk]),
        "assignment, reviewing": reverse("my-assignment", args=[assignments["reviewing"].pk]),
        "review, not begun": reverse("review", args=[untouched.pk]),
        "review, with a new draft": reverse("review", args=[begun.pk]),
    }
    visits: dict[str, Visit] = {name: partial(client.get, path) for name, path in paths.items()}
    return visits | {"saving a draft": draft_saver(client, begun)}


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
