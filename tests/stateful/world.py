"""The small course that every run starts from, and the ways into it."""

import csv
import io
from dataclasses import dataclass

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from hypothesis import note

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Enrolment
from peergrade.exchange.importing.actions import confirm_import
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import hand_in, live, write
from tests.support.jobs import work

STUDENTS = 6
IN_THE_LMS = (0, 1, 5)
# The first two are reviewed on this site. The last has a rubric inferred from its files, and starts as none.
ESSAY, REPORT, TALKS, POSTERS = "Essay", "Report", "Talks", "Posters"
LIVE = "Live"
LEVELS = builders.LEVEL_NAMES[:3]
# Known only from files.
STRANGERS = ("r1", "r2")


@dataclass
class Visitor:
    """Someone with a browser and an API token. No reply is judged here: a step is judged by what it changed."""

    user_id: int
    browser: Client
    api: Api

    @classmethod
    def of(cls, person):
        browser = Client()
        browser.force_login(person.user, "django.contrib.auth.backends.ModelBackend")
        return cls(person.user_id, browser, Api(person))

    def post(self, route, *args, query="", **typed):
        self.browser.cookies.pop("messages", None)
        return self.browser.post(reverse(route, args=args) + query, typed)

    def call(self, path, method="post", **body):
        reply = self.api.send(method, path, body)
        if reply.status_code >= 400:
            note(f"  refused: {reply.text[:300]}")
        return reply


class World:
    def __init__(self, clock, lms):
        self.clock, self.lms = clock, lms
        self.course, self.instructor = builders.make_course()
        people = builders.make_students(self.course, STUDENTS)
        self.staff, self.students = Visitor.of(self.instructor), [Visitor.of(person) for person in people]
        lms.connect(self.instructor, [people[number] for number in IN_THE_LMS])
        shared = {"phase": "submitting", "reviews_per_student": 2, "late_penalty": 10, "min_submissions": 3}
        essay = builders.make_assignment(self.course, ESSAY, **shared)
        report = builders.make_assignment(self.course, REPORT, **shared)
        for assignment, authors in ((essay, people[1:5]), (report, people[:5])):
            for author in authors:
                hand_in(assignment, author, "First thoughts.")
        clock.advance(hours=1)
        phases.move_to(report, self.instructor, "reviewing")
        for number, review in enumerate(live(report)[:9]):
            write([review], level=number % 3)
        phases.move_to(report, self.instructor, "closed")
        builders.make_assignment(self.course, TALKS)
        reviewers = ["S0001", "S0002", "S0003", *STRANGERS]
        rows = [[TALKS, who, f"w{n}", "", LEVELS[n], LEVELS[n % 2]] for n in range(3) for who in reviewers[n : n + 3]]
        rows[-1][3] = "S0001"
        self.upload("api", [["assignment", "reviewer", "submission", "author", "Ideas", "Style"], *rows])
        work(slow=False)
        release([report], self.instructor)
        work(slow=False)
        lms.be_visited()
        self.start, self.lms_at_start = clock.now, lms.state()

    def assignment(self, title):
        return self.course.assignments.filter(title=title).first()

    def person(self, number):
        """The enrolment of that student's account, which a merge may replace. None once they are erased."""
        return Enrolment.objects.filter(course=self.course, user=self.students[number].user_id).first()

    def visitor(self, person):
        return next((each for each in self.students if person and each.user_id == person.user_id), None)

    def upload(self, way, rows, kind="reviews"):
        """Staff on the page agree to whatever the preview shows."""
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        file = SimpleUploadedFile("upload.csv", text.getvalue().encode())
        before = self.latest_import()
        if way == "api":
            self.staff.api.client.post(f"/api/v1/courses/{self.course.pk}/imports/", {"file": file, "kind": kind})
        else:
            self.staff.post("files", self.course.pk, file=file, kind=kind)
        if (record := self.latest_import()) != before:
            record = confirm_import(record, self.instructor) if record.state == "preview" else record
            assert not record.error

    def sync_class_list(self):
        self.staff.post("lti-sync", self.course.pk)
        self.lms.be_visited()

    def latest_import(self):
        return self.course.imports.order_by("pk").last()

    def undo(self, way, record):
        if way == "api":
            self.staff.call(f"imports/{record.pk}/", "delete")
        else:
            self.staff.post("import-undo", record.pk)
