"""Handing work in, and saying whose imported work is."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses.models import Assessment, HeldWork
from peergrade.courses.queries.assignments.deadlines import deadlines_for
from tests.stateful.machine import NUMBER, STUDENT, Machine, pick, step
from tests.stateful.world import ESSAY, REPORT, TALKS


class Submissions(Machine):
    @step(4, number=NUMBER, text=st.sampled_from(["Second thoughts.", "First thoughts."]), way=NUMBER)
    def hand_in(self, number, text, way):
        """Usually by someone who may."""
        assignments = [self.world.assignment(title) for title in (ESSAY, REPORT)]
        people = filter(None, map(self.world.person, (1, 0, 2)))
        pairs = [(assignment, person) for person in people for assignment in assignments]
        allowed = [pair for pair in pairs if deadlines_for(*pair).may_submit]
        assignment, person = pick(allowed if allowed and number < 9 else pairs, number)
        me = self.world.visitor(person)
        path, theirs = f"assignments/{assignment.pk}/", assignment.submissions.filter(authors=person)
        ways = {
            "page": lambda: me.post("submit", assignment.pk, text=text),
            "api": lambda: me.call(path + "hand-in/", text=text),
        }
        # To another system, sending the same again is only a retry.
        if not theirs.filter(text=text).exists():
            ways["staff's api"] = lambda: self.staff.call(
                path + "submissions/", items=[{"author": person.key, "text": text}]
            )
        replaces, deadlines = theirs.exclude(text=text).exists(), deadlines_for(assignment, person)
        self.take("hand in", ways, way, by_hand=True)
        if deadlines.may_submit:
            assert theirs.get().text == text
            assert not (deadlines.is_final and HeldWork.objects.filter(submission__in=theirs)), "the work is still held"
            graded = theirs.get().assessments.filter(status="submitted")
            assert not (replaces and graded), "a grade outlived the work that it graded"

    @step(2, number=NUMBER, student=STUDENT, way=NUMBER)
    def name_author(self, number, student, way):
        """A file names an author beside a review, so it repeats one."""
        talks, person = self.world.assignment(TALKS), self.world.person(student)
        reviews = talks.assessments.filter(kind="peer", status="submitted").exclude(submission__external_id="")
        review = pick(reviews.order_by("pk"), number)
        if not (person and review):
            return
        key, answer = review.submission.key, review.answers.order_by("criterion").first()
        item = {"external_id": key, "author": person.key}
        rows = [
            ["assignment", "reviewer", "submission", "author", "criterion", "score"],
            [TALKS, review.reviewer.key, key, person.key, answer.criterion, answer.level],
        ]
        ways = {
            "file": lambda: self.world.upload("page", rows),
            "api": lambda: self.staff.call(f"assignments/{talks.pk}/submissions/", items=[item]),
        }
        self.take("name author", ways, way, by_hand=True)

    @invariant()
    def nobody_reviews_their_own_work(self):
        pairs = Assessment.objects.filter(kind="peer").values_list("reviewer", "submission__authors")
        assert not [reviewer for reviewer, author in pairs if author and reviewer == author]
