"""Undo restores everything, and leaves later work by hand."""

import pytest
from django.urls import reverse

from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.people import person_details
from peergrade.courses.actions.practice.practising import add_sample
from peergrade.courses.actions.reviews import corrections, review_writing
from peergrade.courses.models import Answer, Assessment, Level, Submission
from peergrade.exchange.importing.actions import undo_import
from tests.support import builders
from tests.support.api import Api, answers
from tests.support.flow import answers_at, typed_at


def reviews(*authors):
    """Students 11 and 12 each score w1, w2 and w3. With `authors`, those are the numbers of who wrote them."""
    named = [f"S{n:04}" for n in authors] or [""] * 3
    rows = [["Talks", f"S{who:04}", f"w{n}", named[n - 1], n] for who in (11, 12) for n in (1, 2, 3)]
    return [["assignment", "reviewer", "submission", "author", "score"], *rows]


def authors():
    return list(Submission.objects.order_by("external_id").values_list("author__external_id", flat=True))


def staff_levels():
    said = Answer.objects.filter(assessment__kind="staff").order_by("assessment", "criterion")
    return list(said.values_list("level__name", flat=True))


def test_undoing_wrong_authors_makes_way_for_the_right_ones(instructor, students, bring):
    bring(reviews())
    wrong = bring(reviews(2, 3, 1))
    undo_import(wrong, instructor)
    assert authors() == [None] * 3
    bring(reviews(1, 2, 3))
    assert authors() == ["S0001", "S0002", "S0003"]


def test_a_file_corrects_authors_after_a_look_and_that_can_be_undone(instructor, students, bring):
    bring(reviews(2, 3, 1))
    assert bring(reviews(1, 2, 3), pause_if_unsure=True).state == "preview"
    right = bring(reviews(1, 2, 3))
    assert (authors(), "another author" in right.notes[-1]) == (["S0001", "S0002", "S0003"], True)
    undo_import(right, instructor)
    assert authors() == ["S0002", "S0003", "S0001"]


def test_an_author_named_by_hand_since_stays(course, instructor, students, bring):
    bring(reviews(4, 5, 6))
    record = bring(reviews(1, 2, 3))
    items = [{"external_id": "w1", "author": "S0009"}, {"external_id": "w9", "author": "S0005"}]
    Api(instructor).post(f"assignments/{course.assignments.get().pk}/submissions/", items=items)
    undo_import(record, instructor)
    assert authors() == ["S0009", None, "S0006", "S0005"]


def test_undo_follows_an_author_through_a_merge(course, instructor, students, bring):
    bring(reviews(91, 92, 93))
    record = bring(reviews(1, 2, 3))
    person_details.link(course.enrolments.get(external_id="S0091"), instructor, "S0009")
    undo_import(record, instructor)
    assert authors() == ["S0009", "S0092", "S0093"]


@pytest.mark.parametrize("way", ["page", "api"])
@pytest.mark.parametrize("was_graded", [True, False])
def test_a_staff_grade_changed_by_hand_outlasts_the_undo(scored, instructor, students, teacher, bring, way, was_graded):
    first, second = scored.submissions.order_by("pk")[:2]
    for work in (first, second) * was_graded:
        review_writing.save_staff_grade(work, instructor, answers_at(scored, 0))
    record = bring("student,Ideas,Style\nS0001,Fair,Fair\nS0002,Fair,Fair\n", kind="staff_grades")
    if way == "page":
        teacher.post(reverse("staff-grade", args=[first.pk]), typed_at(scored, 2))
    else:
        item = {"submission": first.key, "kind": "staff", "answers": answers("Good", "Good")}
        Api(instructor).post(f"assignments/{scored.pk}/assessments/", items=[item])
    undo_import(record, instructor)
    assert staff_levels() == ["Good", "Good"] + ["Weak", "Weak"] * was_graded


def test_a_review_left_out_since_gets_its_score_back_and_stays_out(instructor, students, bring):
    bring(reviews())
    record = bring("assignment,reviewer,submission,score\nTalks,S0011,w1,3\n")
    review = Assessment.objects.get(reviewer=students[10], submission__external_id="w1")
    corrections.exclude(review, instructor)
    undo_import(record, instructor)
    assert list(review.answers.values_list("level__points", "assessment__status")) == [(1, "excluded")]


def test_work_that_was_graded_or_overridden_since_stays_with_its_level(course, instructor, students, bring):
    record = bring(reviews(1, 2, 3))
    assignment = course.assignments.get()
    higher = bring("assignment,reviewer,submission,score\nTalks,S0013,w1,4\n")
    review_writing.save_staff_grade(assignment.submissions.get(external_id="w1"), instructor, answers_at(assignment, 3))
    set_override(students[1], assignment, instructor, kind="grade", value=70, reason="Heard it myself.")
    for each in (higher, record):
        undo_import(each, instructor)
    assert (authors(), staff_levels(), Assessment.objects.count()) == (["S0001", "S0002"], ["4"], 1)
    assert list(Level.objects.values_list("position", "points")) == [(0, 1), (1, 2), (2, 3), (3, 4)]


def test_a_file_finishes_an_allotted_review_and_undo_opens_it_again(course, instructor, students, bring):
    bring(reviews())
    pair = {"reviewer": "S0013", "submission": "w1"}
    Api(instructor).post(f"assignments/{course.assignments.get().pk}/allocations/", items=[pair])
    record = bring("assignment,reviewer,submission,score\nTalks,S0013,w1,2\n")
    assert students[12].assessments.get().status == "submitted"
    undo_import(record, instructor)
    assert list(students[12].assessments.values_list("status", "submitted_at", "answers")) == [("assigned", None, None)]


def test_a_draft_with_a_graded_sample_is_a_draft_again(course, instructor, bring):
    draft = builders.make_assignment(course, "Talks", builders.make_rubric(course, ["Overall"], 4))
    review_writing.save_staff_grade(add_sample(draft, "An example."), instructor, answers_at(draft, 1))
    undo_import(bring(reviews()), instructor)
    draft.refresh_from_db()
    assert (draft.phase, draft.imported, staff_levels(), course.enrolments.count()) == ("draft", False, ["Fair"], 1)


def test_the_journal_serves_any_table(clock, course, students):
    journal, people = Journal(course, 1, clock.now), course.enrolments.all()
    people.filter(pk=students[1].pk).update(invited_at=clock.now)
    before = {row["id"]: row for row in people.values()}
    with journal.watching(people):
        people.filter(pk=students[0].pk).update(name="Renamed", login="r1", invited_at=clock.now)
        people.filter(pk=students[1].pk).delete()
        untouched, edited = (course.enrolments.create(name=name) for name in ("Student 21", "Student 22"))
    people.filter(pk__in=[students[0].pk, edited.pk]).update(name="By hand")
    journal.put_back(people)
    assert journal.added(people) == [untouched.pk]
    before[students[0].pk]["name"] = "By hand"
    assert {row["id"]: row for row in people.filter(pk__in=before).values()} == before
