"""A deadline rush: a simulated class hands in work and reviews over HTTP, while scoring runs.

    DATABASE_URL=... REDIS_URL=... python -m benchmarks.rush     1,000 students; gunicorn, workers and beat
    python -m benchmarks.rush                                    100 students; SQLite and `peergrade serve`

Each student hands in one assignment and does their reviews of another, pausing before each thing that they send. A
tenth first hand in late work to the one under review, which reshuffles it, and a fifth click twice on every submit
button. With `--pause 0 --arrival 0` nobody waits, which tests for lost work and not for speed.
"""

import argparse
import os
import random
import re
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import requests
from django.urls import reverse
from django.utils import timezone

from benchmarks import scratch

# isort: split
from benchmarks import simulated
from benchmarks.stack import Stack, wait_for
from benchmarks.visitor import Visitor
from benchmarks.waits import Waits
from mechanisms import jobs
from mechanisms.core.rubric import earnings, score_table
from mechanisms.models import Job, Run
from mechanisms.runs import criteria_of, earnings_of
from peergrade.courses.actions.assignments.phases import move_to
from peergrade.courses.models import Answer, Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.marks.reports import report_table, scored_criteria
from peergrade.courses.queries.marks.scoring import course_is_scoring, scoring_status
from peergrade.courses.queries.reviews.answers import level_field
from peergrade.courses.review_numbers import id_of

ONE_LATE_IN, ONE_DOUBLE_CLICKER_IN = 10, 5
# Before the rush, some students warm up every thread of the site, and then some are timed, one at a time.
WARMING, ALONE = 30, 20
SECONDS_BETWEEN_SCORINGS = 30
NEXT_REVIEW = re.compile(r'class="button primary" href="/reviews/(\d+)/"')
AT_A_REVIEW = re.compile(r"/reviews/(\d+)/$")
DRAFT_VERSION = re.compile(r'data-save-to=[^>]* data-version="([^"]+)"')


class Student:
    """Follows the pages, and remembers what the site said that it had saved."""

    def __init__(self, site_url: str, person: Enrolment, number: int, levels: dict[int, list[int]]) -> None:
        self.visitor, self.levels, self.chance = Visitor(site_url, person), levels, random.Random(number)
        self.is_late, self.clicks = number % ONE_LATE_IN == 0, 1 + (number % ONE_DOUBLE_CLICKER_IN == 1)
        self.essay = f"Simulated essay of {person.name}. " * 50 + "The end."
        self.reviews: dict[int, tuple[str, set[int]]] = {}
        self.swapped, self.usual_pause = 0, 0.0

    def pause(self) -> None:
        time.sleep(self.usual_pause * self.chance.uniform(0.5, 1.5))

    def rush(self, reviewed: Assignment, due: Assignment, pause: float = 0, arrival: float = 0) -> None:
        self.usual_pause = pause
        time.sleep(self.chance.uniform(0, arrival))
        if self.is_late:
            self.hand_in(reviewed)
        if first := self.chance.random() < 0.5:
            self.hand_in(due)
        self.do_reviews(reviewed)
        if not first:
            self.hand_in(due)

    def hand_in(self, assignment: Assignment) -> None:
        path = reverse("submit", args=[assignment.pk])
        self.visitor.get(path)
        self.pause()
        self.submit(path, {"text": self.essay}, "Your work is in", {"files": ("notes.txt", self.essay.encode())})

    def do_reviews(self, assignment: Assignment) -> None:
        """Submitting one review leads straight to the next."""
        overview = reverse("my-assignment", args=[assignment.pk])
        while found := NEXT_REVIEW.search(self.visitor.get(overview).text):
            page: requests.Response | None = self.visitor.get(reverse("review", args=[int(found[1])]))
            while page and (at := AT_A_REVIEW.search(page.url)):
                page = self.review(int(at[1]), page.text)

    def review(self, pk: int, page: str) -> requests.Response | None:
        """The page that follows it, unless the review went to someone else."""
        chosen = {criterion: self.chance.choice(levels) for criterion, levels in self.levels.items()}
        comment = f"Simulated comment {self.chance.random()}"
        fields = {level_field(criterion): str(level) for criterion, level in chosen.items()}
        if id_of(pk) in self.reviews:
            # The second of two clicks leads back to the review that the first one sent.
            if DRAFT_VERSION.search(page):
                raise RuntimeError(f"Review {pk} was asked for twice.")
            return None
        version = DRAFT_VERSION.search(page)
        self.pause()
        if not version or not self.saves_draft(pk, {**fields, "version": version[1]}):
            self.swapped += 1
            return None
        self.pause()
        following = self.submit(reverse("review", args=[pk]), {**fields, "comment": comment}, "Review submitted")
        self.reviews[id_of(pk)] = comment, set(chosen.values())
        return following

    def saves_draft(self, pk: int, fields: dict[str, str]) -> bool:
        """A review that nobody has started may go to a latecomer, and its page then says so."""
        try:
            self.visitor.post(reverse("review-draft", args=[pk]), fields)
        except requests.HTTPError as error:
            if error.response is None or Assessment.Ended.MOVED.label not in error.response.text:
                raise
            return False
        return True

    def submit(
        self, path: str, fields: dict[str, str], thanks: str, files: dict[str, tuple[str, bytes]] | None = None
    ) -> requests.Response:
        request = self.visitor.filled_in(path, fields, files)
        with ThreadPoolExecutor(self.clicks) as clicks:
            replies = list(clicks.map(self.visitor.send, [request] * self.clicks))
        # Two clicks share one cookie for their notices, so either notice may be the one that is shown.
        if not any(thanks in one.text or "already been submitted" in one.text for one in replies):
            raise RuntimeError(f"{path} did not answer “{thanks}”.")
        return replies[-1]


def start_site(stack: Stack) -> None:
    if scratch.DATABASE_SERVER and scratch.REDIS_SERVER:
        # As in compose.yaml.
        stack.start_gunicorn("--workers=2", "--threads=8", "--timeout=120")
        stack.start_worker("worker", "default", 2)
        stack.start_worker("slow-worker", "slow", 4)
        stack.start_beat()
    else:
        stack.start_serve()
    stack.wait_until_serving()


def wait_until_scored(assignment: Assignment) -> Run:
    def current_run() -> Run | None:
        status = scoring_status(assignment)
        if status.failure:
            sys.exit(f"Scoring failed: {status.failure}")
        is_current = not status.out_of_date and not course_is_scoring(assignment.course)
        return status.sheet.scoring.run if is_current and status.sheet and status.sheet.scoring else None

    return wait_for(current_run, "the marks", every=0.5)


def faults_in_reviews(assignment: Assignment, students: Sequence[Student]) -> Iterator[str]:
    done = assignment.assessments.filter(status=Assessment.Status.SUBMITTED)
    stored: dict[int, tuple[str, set[int]]] = {pk: (text, set()) for pk, text in done.values_list("pk", "comment")}
    for review, level in Answer.objects.filter(assessment__in=done).values_list("assessment", "level"):
        stored[review][1].add(level)
    sent = {pk: review for student in students for pk, review in student.reviews.items()}
    if wrong := [pk for pk in sent.keys() | stored.keys() if sent.get(pk) != stored.get(pk)]:
        yield f"{len(wrong)} reviews are not stored as they were sent."
    if short := sum(len(student.reviews) < simulated.REVIEWS for student in students):
        yield f"{short} students could not do all their reviews."
    if assignment.assessments.filter(ended=Assessment.Ended.MOVED, answers__isnull=False).exists():
        yield "A review was taken from a student who had started it."

    run, table = wait_until_scored(assignment), report_table(assignment, scored_criteria(assignment))
    fresh = earnings(table, score_table(table, criteria_of(run), mechanism=run.mechanism, seed=run.seed))
    if run.reports != len(sent) * simulated.CRITERIA or not np.allclose(earnings_of(run).payment, fresh.payment):
        yield "The final payments are not those of the reviews that were sent."


def faults_in_work(assignment: Assignment, students: Sequence[Student]) -> Iterator[str]:
    work = Submission.objects.filter(assignment=assignment, author__in=[one.visitor.person for one in students])
    sent = [(one.visitor.person.pk, one.essay, len(one.essay)) for one in students]
    if list(work.order_by("author").values_list("author", "text", "files__size")) != sent:
        yield f"The work in {assignment} is not stored as it was sent."


def faults_behind_the_scenes(stack: Stack) -> Iterator[str]:
    for model in jobs.handlers:
        if troubled := model._default_manager.exclude(error="", attempts__lte=1).first():
            yield f"A {model.__name__} job needed {troubled.attempts} tries. {troubled.error}"
    for name in stack.processes:
        if trouble := re.search(r"(?s)(Traceback|ERROR).{0,6000}", stack.log(name)):
            yield f"The {name} logged an error: {trouble[0]}"


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--students", type=int, default=1000 if scratch.DATABASE_SERVER else 100)
    parser.add_argument("--pause", type=float, default=30, help="mean seconds before each thing that is sent")
    parser.add_argument("--arrival", type=float, default=600, help="seconds over which the students arrive")
    given = parser.parse_args()
    with scratch.database(), Stack({**os.environ, "OPENBLAS_NUM_THREADS": "1"}) as stack:
        course = simulated.make_course(WARMING + ALONE + given.students)
        reviewed, due = (simulated.make_assignment(course, Assignment.Phase.SUBMITTING) for _ in range(2))
        levels = {one.pk: [level.pk for level in one.levels.all()] for one in scored_criteria(reviewed)}
        students = [Student(stack.url, one, n, levels) for n, one in enumerate(simulated.students_of(course))]
        warming, alone, crowd = students[:WARMING], students[WARMING : WARMING + ALONE], students[WARMING + ALONE :]
        late = [student for student in students if student.is_late]
        simulated.add_submissions(reviewed)
        reviewed.submissions.filter(author__in=[student.visitor.person for student in late]).delete()
        move_to(reviewed, None, Assignment.Phase.REVIEWING)
        instructor = Visitor(stack.url, course.enrolments.get(role=Enrolment.Role.INSTRUCTOR))
        start_site(stack)
        instructor.get(reverse("assignment", args=[reviewed.pk]))
        idle = Waits(student.visitor for student in alone)
        for student in warming + alone:
            student.rush(reviewed, due)
        instructor.post(reverse("score-now", args=[reviewed.pk]), {})
        wait_until_scored(reviewed)

        waits, began = Waits(student.visitor for student in crowd), timezone.now()
        with ThreadPoolExecutor(len(crowd)) as threads:
            rushes = [threads.submit(student.rush, reviewed, due, given.pause, given.arrival) for student in crowd]
            while wait(rushes, min(max(given.pause, 0.5), SECONDS_BETWEEN_SCORINGS)).not_done:
                instructor.post(reverse("score-now", args=[reviewed.pk]), {})
        ended = timezone.now()
        runs = Run.objects.filter(status=Job.Status.DONE, created_at__gt=began, finished_at__lt=ended).count()
        faults = [
            *(repr(error) for rush in rushes if (error := rush.exception())),
            *([] if runs else ["No scoring ran during the rush."]),
            *faults_in_work(due, students),
            *faults_in_work(reviewed, late),
            *faults_in_reviews(reviewed, students),
            *faults_behind_the_scenes(stack),
        ]
    work, reviews = sum(1 + one.is_late for one in crowd), sum(len(one.reviews) for one in crowd)
    print(f"{len(crowd)} students: {work} pieces of work, {reviews} reviews, {runs} scoring runs meanwhile")
    print(f"Reviews swapped while their page was open, before any answer was saved: {sum(s.swapped for s in crowd)}")
    is_quick = waits.report(idle, (ended - began).total_seconds())
    print(*faults or ["No error, and nothing lost or doubled."], sep="\n")
    return not faults and (is_quick or not given.pause)


if __name__ == "__main__":
    sys.exit(not main())
