"""Peer reviews, staff grades, corrections and hidden comments."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses.actions.reviews.review_batch import LONGEST_COMMENT
from peergrade.courses.models import Assessment, CommentReport, Submission
from tests.stateful.machine import LEVEL, NUMBER, Machine, pick, step
from tests.stateful.world import ESSAY, LEVELS, REPORT, STRANGERS, TALKS
from tests.support.api import answers
from tests.support.flow import typed_at

PEERS = Assessment.objects.filter(kind="peer").order_by("assignment", "reviewer", "submission")
REVIEWERS = st.sampled_from(["S0001", "S0002", "S0004", "instructor@example.edu", *STRANGERS])
SELDOM = st.sampled_from([False, False, False, True])


class Reviews(Machine):
    @step(3, number=NUMBER, level=LEVEL, even_if_closed=st.booleans(), way=NUMBER)
    def review(self, number, level, even_if_closed, way):
        here = PEERS.filter(assignment__imported=False)
        review = pick(here if even_if_closed and way > 8 else here.filter(status__in=Assessment.OPEN), number)
        if not (review and (me := self.world.visitor(review.reviewer))):
            return
        said = {"answers": answers(LEVELS[level], LEVELS[level]), "comment": f"Step {self.steps}."}
        item = said | {"reviewer": review.reviewer.key, "submission": review.submission.key}
        typed = typed_at(review.assignment, level, comment=said["comment"])
        ways = {
            "page": lambda: me.post("review", review.pk, **typed),
            "api": lambda: me.call(f"my-reviews/{review.pk}/", "put", submit=True, **said),
            "staff's api": lambda: self.staff.call(f"assignments/{review.assignment_id}/assessments/", items=[item]),
        }
        self.take("review", ways, way, by_hand=True)

    @step(2, reviewer=REVIEWERS, number=NUMBER, level=LEVEL, too_long=SELDOM, way=NUMBER)
    def review_elsewhere(self, reviewer, number, level, too_long, way):
        talks = self.world.assignment(TALKS)
        work = pick(talks.submissions.order_by("pk"), number)
        # A file enrols someone who is not in the course, and the API does not.
        if not (work and any(reviewer in (person.key, *person.other_ids) for person in self.course.enrolments.all())):
            return
        item = {"reviewer": reviewer, "submission": work.key, "answers": answers(LEVELS[level], LEVELS[0])}
        item["comment"] = "x" * (LONGEST_COMMENT + 1) * too_long
        rows = [
            ["assignment", "reviewer", "submission", "Ideas", "Style", "comment"],
            [TALKS, reviewer, work.key, LEVELS[level], LEVELS[0], item["comment"]],
        ]
        ways = {
            "file": lambda: self.world.upload("page", rows),
            "api": lambda: self.staff.call(f"assignments/{talks.pk}/assessments/", items=[item]),
        }
        self.take("review elsewhere", ways, way, by_hand=True)

    @step(4, title=st.sampled_from([ESSAY, REPORT, TALKS]), number=st.integers(0, 1), level=LEVEL, way=NUMBER)
    def staff_grade(self, title, number, level, way):
        work = pick(Submission.objects.filter(assignment__title=title).order_by("pk"), number)
        if not work:
            return
        item = {"kind": "staff", "submission": work.key, "answers": answers(LEVELS[level], LEVELS[level])}
        rows = [["assignment", "submission", "Ideas", "Style"], [title, work.key, LEVELS[level], LEVELS[level]]]
        ways = {
            "file": lambda: self.world.upload("page", rows, "staff_grades"),
            "page": lambda: self.staff.post("staff-grade", work.pk, **typed_at(work.assignment, level)),
            "api": lambda: self.staff.call(f"assignments/{work.assignment_id}/assessments/", items=[item]),
        }
        self.take("staff grade", ways, way, by_hand=True)

    @step(2, action=st.sampled_from(["exclude", "reopen", "include"]), number=st.integers(0, 25), way=NUMBER)
    def correct(self, action, number, way):
        if review := pick(PEERS.filter(status="excluded" if action == "include" else "submitted"), number):
            asked = {"reason": "Staff's decision.", "knowingly": True}
            ways = {
                "page": lambda: self.staff.post("review-change", review.pk, query=f"?do={action}", **asked),
                "api": lambda: self.staff.call(f"assessments/{review.pk}/", action=action, **asked),
            }
            self.take(action, ways, way)

    @step(number=NUMBER)
    def hide_comment(self, number):
        review = pick(PEERS.filter(assignment__phase="released").exclude(comment=""), number)
        if not (review and (author := self.world.visitor(review.submission.authors.first()))):
            return

        def report_and_hide():
            author.post("report-comment", review.pk, text="Unkind.")
            for report in CommentReport.objects.filter(assessment=review):
                self.staff.post("comment-report", report.pk, hide="on")

        self.take("hide comment", {"page": report_and_hide}, shows=[self.world.students.index(author)])

    @invariant()
    def only_students_are_peers(self):
        assert not PEERS.filter(reviewer=self.world.instructor).exists(), "an instructor is paid for a review"
