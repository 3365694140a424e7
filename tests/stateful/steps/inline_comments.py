"""Comments on a passage of the work, and reviewers' notes for staff."""

import json

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses.models import Assessment
from tests.stateful.contents import TABLES
from tests.stateful.machine import LEVEL, NUMBER, Machine, pick, step
from tests.stateful.world import LEVELS
from tests.support.api import answers
from tests.support.flow import typed_at

TABLES[Assessment] += ["inline_comments", "staff_note"]
NOTE = "For staff alone."
OPEN = Assessment.objects.filter(kind="peer", status__in=Assessment.OPEN).exclude(submission__text="")


class InlineComments(Machine):
    @step(2, number=NUMBER, level=LEVEL, submit=st.booleans(), way=NUMBER)
    def comment_on_the_work(self, number, level, submit, way):
        review = pick(OPEN.order_by("assignment", "reviewer", "submission"), number)
        if not (review and (me := self.world.visitor(review.reviewer))):
            return
        inline = [{"quote": review.submission.text.split()[0], "criterion": "Style", "comment": f"Step {self.steps}."}]
        said = {"answers": answers(LEVELS[level], LEVELS[level]), "inline_comments": inline, "staff_note": NOTE}
        typed = typed_at(review.assignment, level, inline_comments=json.dumps(inline), staff_note=NOTE)
        ways = {
            "page": lambda: me.post("review", review.pk, **typed, **({} if submit else {"draft": ""})),
            "api": lambda: me.call(f"my-reviews/{review.pk}/", "put", submit=submit, **said),
        }
        if submit:
            item = said | {"reviewer": review.reviewer.key, "submission": review.submission.key}
            address = f"assignments/{review.assignment_id}/assessments/"
            ways["staff's api"] = lambda: self.staff.call(address, items=[item])
        self.take("comment on the work", ways, way, by_hand=True)

    @invariant()
    def no_author_reads_a_note_for_staff(self):
        assert NOTE not in str(self.seen)
