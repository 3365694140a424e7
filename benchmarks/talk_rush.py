"""A simulated lecture hall rates one live talk within a minute, over HTTP.

    DATABASE_URL=... REDIS_URL=... python -m benchmarks.talk_rush     300 raters; gunicorn, workers and beat
    python -m benchmarks.talk_rush                                    100 raters; SQLite and `peergrade serve`

Each opens the link in the first 25 seconds and takes 15 to 35 more, while their page saves one draft. It asks every 10
seconds whether the class has moved on, then every 5 until the minute is over. The instructor watches the count.
"""

import argparse
import os
import random
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait

from django.urls import reverse

from benchmarks import scratch

# isort: split
from benchmarks import simulated
from benchmarks.rush import ALONE, DRAFT_VERSION, WARMING, faults_behind_the_scenes, start_site
from benchmarks.stack import Stack
from benchmarks.visitor import Visitor
from benchmarks.waits import Waits
from peergrade.courses.actions.talks.listing import add_talks
from peergrade.courses.actions.talks.running import open_talk
from peergrade.courses.models import Answer, Assessment, Assignment, Enrolment
from peergrade.courses.queries.marks.reports import scored_criteria
from peergrade.courses.queries.reviews.answers import level_field

ARRIVAL, QUICKEST, SLOWEST = 25, 15, 35
# As `data-every` in the pages.
RATER_LOOKS, WAITER_LOOKS, STAFF_LOOK = 10, 5, 2
SAVE_TO = re.compile(r'data-save-to="([^"]+)"')


class Rater:
    def __init__(self, site_url: str, person: Enrolment, day: Assignment, levels: dict[int, list[int]]) -> None:
        self.visitor, self.day, self.chance = Visitor(site_url, person), day, random.Random(person.pk)
        self.chosen = {criterion: self.chance.choice(choices) for criterion, choices in levels.items()}

    def rate(self, pace: float = 0) -> None:
        """At a `pace` of 0 they make the same requests, without waiting."""
        arrival, rating = self.chance.uniform(0, ARRIVAL), self.chance.uniform(QUICKEST, SLOWEST)
        time.sleep(pace * arrival)
        page = self.visitor.get(reverse("talks-enter", args=[self.day.pk]))
        save_to, version = SAVE_TO.findall(page.text)[0], DRAFT_VERSION.findall(page.text)[0]
        fields = {level_field(criterion): str(level) for criterion, level in self.chosen.items()}
        looks, rest = divmod(rating, RATER_LOOKS)
        for look in range(int(looks)):
            self.look_after(pace * RATER_LOOKS)
            if not look:
                self.visitor.post(save_to, {**fields, "version": version})
        time.sleep(pace * rest)
        if "Your rating is in" not in self.visitor.post(page.url.removeprefix(self.visitor.site_url), fields).text:
            raise RuntimeError("A rating was not acknowledged.")
        for _ in range(int((ARRIVAL + SLOWEST - arrival - rating) // WAITER_LOOKS)):
            self.look_after(pace * WAITER_LOOKS)

    def look_after(self, seconds: float) -> None:
        time.sleep(seconds)
        self.visitor.get(reverse("talks-now", args=[self.day.pk]))


def is_stored_as_sent(day: Assignment, raters: list[Rater]) -> bool:
    answers = Answer.objects.filter(assessment__assignment=day, assessment__status=Assessment.Status.SUBMITTED)
    sent = [(rater.visitor.person.pk, *answer) for rater in raters for answer in rater.chosen.items()]
    return sorted(answers.values_list("assessment__reviewer", "criterion", "level")) == sorted(sent)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--students", type=int, default=300 if scratch.DATABASE_SERVER else 100)
    size = parser.parse_args().students
    with scratch.database(), Stack({**os.environ, "OPENBLAS_NUM_THREADS": "1"}) as stack:
        course = simulated.make_course(1 + WARMING + ALONE + size)
        speaker, *audience = simulated.students_of(course)
        day = simulated.make_assignment(course, Assignment.Phase.SUBMITTING, live=True)
        add_talks(day, None, [speaker])
        open_talk(day.talks.get(), None)
        levels = {one.pk: [level.pk for level in one.levels.all()] for one in scored_criteria(day)}
        raters = [Rater(stack.url, person, day, levels) for person in audience]
        warming, alone, crowd = raters[:WARMING], raters[WARMING : WARMING + ALONE], raters[WARMING + ALONE :]
        instructor = Visitor(stack.url, course.enrolments.get(role=Enrolment.Role.INSTRUCTOR))
        start_site(stack)
        idle = Waits(rater.visitor for rater in alone)
        for rater in warming + alone:
            rater.rate()

        waits, began = Waits(rater.visitor for rater in crowd), time.monotonic()
        with ThreadPoolExecutor(size) as threads:
            ratings = [threads.submit(rater.rate, 1) for rater in crowd]
            while wait(ratings, STAFF_LOOK).not_done:
                instructor.get(reverse("talks-now", args=[day.pk]))
        lasted = time.monotonic() - began
        faults = [
            *(repr(error) for rating in ratings if (error := rating.exception())),
            *([] if is_stored_as_sent(day, raters) else ["The ratings are not stored as they were sent."]),
            *faults_behind_the_scenes(stack),
        ]
    print(f"{size} raters")
    is_quick = waits.report(idle, lasted)
    print(*faults or ["No error, and nothing lost or doubled."], sep="\n")
    return is_quick and not faults


if __name__ == "__main__":
    sys.exit(not main())
