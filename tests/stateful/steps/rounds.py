"""A round of revision: adding it, revising, moving it on, and the promises about names and grades."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses import models
from peergrade.courses.queries.reviews.writing import why_closed
from tests.stateful.contents import TABLES
from tests.stateful.machine import EVERYONE, LEVEL, NUMBER, STUDENT, Machine, step
from tests.stateful.world import ESSAY
from tests.support.flow import live, write
from tests.support.jobs import work

REVISION = f"{ESSAY}: revision"
FOLLOWING = {"submitting": "reviewing", "reviewing": "closed", "closed": "released"}
NAMING = ["authors_named", "reviewers_named"]

TABLES[models.Assignment] += ["follows", "round_reviewers", "feedback_only", *NAMING]
TABLES[models.Submission].append("change_note")


class Rounds(Machine):
    @step(2, reviewers=st.sampled_from(["same", "new"]), way=NUMBER)
    def add_a_round(self, reviewers, way):
        """It is opened at once, and two students revise, so that a short history can reach its reviews."""
        essay = self.world.assignment(ESSAY)

        def then_open(_):
            path = f"assignments/{self.world.assignment(REVISION).pk}/"
            self.staff.call(path, "patch", round_reviewers=reviewers)
            self.staff.call(f"{path}phase/", phase="submitting")
            for student in self.world.students[2:4]:
                student.call(f"{path}hand-in/", text="Better thoughts.")

        if not self.world.assignment(REVISION):
            ways = {
                "page": lambda: then_open(self.staff.post("round-add", essay.pk)),
                "api": lambda: then_open(self.staff.call(f"assignments/{essay.pk}/next-round/")),
            }
            self.take("add a round", ways, way, by_hand=True)

    @step(student=STUDENT, note=st.sampled_from(["", "I gave a source."]), way=NUMBER)
    def revise(self, student, note, way):
        if revision := self.world.assignment(REVISION):
            me, sent = self.world.students[student], {"text": "Better thoughts.", "change_note": note}
            drafts = revision.follows.submissions.order_by("pk").values_list("text", "receipt")
            ways = {
                "page": lambda: me.post("submit", revision.pk, **sent),
                "api": lambda: me.call(f"assignments/{revision.pk}/hand-in/", **sent),
            }
            before = list(drafts.all())
            self.take("revise", ways, way, by_hand=True)
            assert list(drafts.all()) == before, "revising changed a draft"

    @step(2, level=LEVEL)
    def move_revision_on(self, level):
        revision = self.world.assignment(REVISION)

        def move_on():
            write([review for review in live(revision) if not why_closed(review)], level)
            work(slow=False)
            self.staff.call(f"assignments/{revision.pk}/phase/", phase=FOLLOWING[revision.phase])

        if revision and revision.phase in FOLLOWING:
            shows = EVERYONE if revision.phase == "closed" else ()
            self.take("move the revision on", {"api": move_on}, shows=shows, by_hand=True)

    @step(setting=st.sampled_from([*NAMING, "feedback_only"]))
    def switch_a_promise(self, setting):
        essay = self.world.assignment(ESSAY)
        relied_on = {
            "authors_named": essay.submissions.exists(),
            "reviewers_named": live(essay).exists(),
            "feedback_only": essay.sheets.filter(stage="released", shows_grades=True).exists(),
        }
        change = {setting: not getattr(essay, setting)}
        ways = {"api": lambda: self.staff.call(f"assignments/{essay.pk}/", "patch", **change)}
        has_changed = self.take("switch a promise", ways, by_hand=True)
        assert not (has_changed and relied_on[setting]), f"{setting} was relied on"

    @invariant()
    def rounds_name_alike_and_feedback_alone_releases_no_grade(self):
        assert len(set(self.course.assignments.filter(title__in=[ESSAY, REVISION]).values_list(*NAMING))) == 1
        assert not self.course.sheets.filter(stage="released", shows_grades=True, assignment__feedback_only=True)
