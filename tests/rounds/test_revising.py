"""A draft and its revision, on pages, through the API, and in what leaves the site."""

import io
import re
import zipfile

import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.courses.copying import copy_course
from peergrade.courses.actions.courses.deleting import delete_assignment, delete_course
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.release.releasing import date_has_come, release
from peergrade.courses.actions.rounds.adding import add_round
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment
from peergrade.exchange.exports import EXPORTS
from peergrade.operations.recompute import Recomputer
from tests.support import builders
from tests.support.api import Api, places, text_file
from tests.support.flow import close_and_release, finish, in_review, live, text_of, typed_at
from tests.support.jobs import work
from tests.support.rounds import revision_of


def test_a_program_runs_the_second_round(draft, authors, course, instructor):
    api, me = Api(instructor), Api(authors[0])
    made = api.post(f"assignments/{draft.pk}/next-round/", 201, round_reviewers="new")
    assert (made["follows"], made["title"], made["feedback_only"]) == (draft.pk, "Essay 1: revision", False)
    assert "already follows" in str(api.post(f"assignments/{draft.pk}/next-round/", 409))
    path, revision = f"assignments/{made['id']}/", Assignment.objects.get(follows=draft)
    assert api.patch(path, **made)["round_reviewers"] == "new"
    api.post(f"{path}phase/", phase="submitting")
    items = [{"author": one.key, "text": "Better.", "change_note": "All of it."} for one in authors]
    api.post(f"{path}submissions/", items=items)
    me.client.post(f"/api/v1/{path}hand-in/", {"text": "Better.", "change_note": "Only the note."})
    assert {row["change_note"] for row in api.rows(f"{path}submissions/")} == {"All of it.", "Only the note."}
    assert not any("change_note" in row for row in api.rows(f"assignments/{draft.pk}/submissions/"))
    api.post(f"{path}phase/", phase="reviewing")
    assert places(api.patch(path, 400, round_reviewers="same")) == [(None, "round_reviewers")]
    shown = me.rows(f"{path}my-reviews/")[0]["work"]
    assert (shown["text"], shown["change_note"], shown["draft_text"][:10]) == ("Better.", "All of it.", "Essay text")
    assert "authors" not in shown

    before = api.rows(f"courses/{course.pk}/payments/", assignment=draft.pk)
    finish(live(revision))
    close_and_release(revision)
    assert api.rows(f"courses/{course.pk}/payments/", assignment=draft.pk) == before
    assert {row["reviews"] for row in api.rows(f"courses/{course.pk}/payments/") if row["reviews"]} == {6}
    assert [row["assignment"] for row in api.rows(f"courses/{course.pk}/grades/")] == [revision.pk] * 12
    assert not any(Recomputer().differences(sheet) for sheet in course.sheets.filter(stage="released"))


def test_a_revision_starts_from_the_draft_and_leaves_it_whole(course, students, me, client_of, uploads_folder):
    draft = builders.make_assignment(course, phase="submitting")
    files = [text_file("Figures.", "data.txt"), text_file("Old.", "notes.txt")]
    first = submit(draft, students[0], "Dogs <b>bark</b>.", files)
    submit(draft, students[1], "Another.")
    phases.move_to(draft, None, "reviewing")
    finish(live(draft))
    live(draft).update(comment="Give a source.")
    revision = revision_of(draft, students[1:2], "submitting")
    page = text_of(me, "submit", revision.pk)
    assert "Dogs &lt;b&gt;bark&lt;/b&gt;.</textarea>" in page
    assert "Give a source." not in page
    close_and_release(draft)
    assert "Give a source." in text_of(me, "submit", revision.pk)
    assert "You have no draft" in text_of(client_of(students[5]), "submit", revision.pk)

    sent = {"text": "Dogs <i>howl</i>.", "change_note": "<u>Louder</u>", "carry": first.files.first().key}
    me.post(reverse("submit", args=[revision.pk]), sent)
    second = revision.submissions.get(author=students[0])
    assert [file.original.read() for file in second.files.all()] == [b"Figures."]
    phases.move_to(revision, None, "reviewing")
    page = text_of(client_of(students[1]), "review", live(revision, submission=second).get().pk)
    assert all(part in page for part in ("<del>b</del><ins>i</ins>", "&lt;u&gt;Louder", "Give a source."))
    assert "badge" not in page.split("What you said of the draft")[1].split("</details>")[0]
    delete_assignment(revision, None)
    assert [file.original.read() for file in first.files.all()] == [b"Figures.", b"Old."]


def test_a_name_taken_out_of_the_draft_is_not_shown_as_a_change(draft, authors, client_of):
    draft.submissions.filter(author=authors[0]).update(text=f"An essay by {authors[0].name}.")
    review = live(revision_of(draft, authors), submission__author=authors[0])[0]
    assert authors[0].name not in text_of(client_of(review.reviewer), "review", review.pk)
    assert authors[0].name not in str(Api(review.reviewer).rows(f"assignments/{review.assignment_id}/my-reviews/"))


def test_staff_give_feedback_and_no_grade_in_a_round_of_feedback(draft, authors, teacher):
    piece = draft.submissions.get(author=authors[0])
    listed = text_of(teacher, "progress", draft.pk, show="work")
    assert "Give feedback" in listed
    assert "Grade the work" not in listed
    assert not re.search("[Yy]our grade|Grade the work|grade the next", text_of(teacher, "staff-grade", piece.pk))
    saved = teacher.post(reverse("staff-grade", args=[piece.pk]), typed_at(draft, 1), follow=True).text
    assert "Your feedback for the work of" in saved
    assert not re.search(r"Staff grade|\(\d\)</span>", saved)


def test_a_round_of_feedback_has_no_grade_anywhere(draft, authors, course, instructor, teacher, me):
    assert draft.sheets.get(stage="released").parts_shown == ["feedback", "marks"]
    page = text_of(me, "my-feedback", draft.pk)
    assert "Give a source." in page
    assert "point" not in page
    assert Api(authors[0]).rows(f"courses/{course.pk}/payments/")
    assert Api(authors[0]).rows(f"courses/{course.pk}/grades/") == []
    assert "feedback only" in text_of(teacher, "gradebook", course.pk)
    assert "Feedback only" in text_of(me, "my-marks", course.pk)
    assert "Feedback only" in text_of(teacher, "student", authors[0].pk)
    assert "has no grades" in text_of(teacher, "grades", draft.pk)
    assert reverse("spot-checks", args=[draft.pk]) not in text_of(teacher, "assignment", draft.pk)
    with pytest.raises(Refused, match="no grades to release"):
        release([draft], instructor, ["grades"])
    with pytest.raises(Refused, match="no grade to override"):
        set_override(authors[0], draft, instructor, kind="grade", value=70, reason="Why not")

    def exported():
        address = reverse("export", args=[course.pk])
        return {name: teacher.get(address, {"file": f"{name}.csv"}).getvalue().decode("utf-8-sig") for name in EXPORTS}

    without = exported()
    save_assignment(course, instructor, draft, feedback_only=False)
    assert "has not been released" in text_of(me, "my-feedback", draft.pk)
    release([draft], instructor)
    graded = exported()
    assert [len(files["grades"].splitlines()) for files in (without, graded)] == [1, 13]
    assert len(without["canvas"].split("\n")[0]) < len(graded["canvas"].split("\n")[0])
    with pytest.raises(Refused, match="Take those back"):
        save_assignment(course, instructor, draft, feedback_only=True)


def test_a_release_date_does_not_wait_for_grades_that_will_never_come(course, authors, clock):
    draft = in_review(course, authors, feedback_only=True, release_at=clock.after(days=1))
    finish(live(draft))
    close_and_release(draft)
    clock.advance(days=2)
    assert not date_has_come().exists()
    with pytest.raises(Refused, match="nothing left to release"):
        save_assignment(
            course, None, None, title="T", rubric=draft.rubric, feedback_only=True, release_parts=["grades"]
        )


def test_what_cannot_be_revised(course, students, taking_work):
    for kind in ("live", "imported"):
        with pytest.raises(Refused, match="handed in on this site"):
            add_round(builders.make_assignment(course, **{kind: True}), None)
    with pytest.raises(Refused, match="Only a revision"):
        submit(taking_work, students[0], "Text.", change_note="Changed.")
    with pytest.raises(Refused, match="cannot be revised"):
        save_assignment(course, None, add_round(taking_work, None), live=True)
    with pytest.raises(Refused, match="Delete that round first"):
        delete_assignment(taking_work, None)


def test_copies_a_students_data_and_erasure(draft, authors, course, instructor, me):
    revision = revision_of(draft, authors, round_reviewers="new")
    copy = copy_course(course, instructor.user, "Next term").course
    first, second = copy.assignments.order_by("pk")
    assert (first.feedback_only, second.follows, second.round_reviewers) == (True, first, "new")
    delete_course(copy)

    with zipfile.ZipFile(io.BytesIO(me.get(reverse("my-export", args=[course.pk])).getvalue())) as mine:
        assert any(b"I added a source." in mine.read(name) for name in mine.namelist())
    erase(authors[0], instructor)
    work(slow=False)
    for round_ in (draft, revision):
        assert round_.submissions.values_list("text", "change_note").get(author=authors[0]) == ("", "")
