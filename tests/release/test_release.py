import pytest

from peergrade.courses.actions.marks.mark_rules import set_mark_scale, set_override
from peergrade.courses.actions.marks.scoring import note_change, rescore
from peergrade.courses.actions.release.releasing import release, take_back
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, MarkSheet
from peergrade.courses.queries.marks.results import assignment_states
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from peergrade.courses.queries.reviews.answers import answers_of
from peergrade.web.templatetags.ui import payment
from tests.support import builders
from tests.support.jobs import work


def marks(sheet):
    return dict(sheet.marks.values_list("enrolment", "mark"))


def test_a_student_sees_nothing_before_release_and_only_their_own_after(
    scored, course, instructor, students, client_of
):
    rows = list(provisional_sheet(course).marks.order_by("enrolment"))
    mine = payment(rows[0].payment)
    client = client_of(students[0])
    assert mine not in client.get(f"/courses/{course.pk}/my-marks/").text
    assert client.get(f"/assignments/{scored.pk}/my-payments/").status_code == 404

    client_of(instructor).post(f"/courses/{course.pk}/release/", {"assignment": scored.pk})
    for path in (f"/courses/{course.pk}/my-marks/", f"/assignments/{scored.pk}/my-payments/"):
        text = client.get(path).text
        assert mine in text
        assert not {payment(row.payment) for row in rows[1:] if payment(row.payment) in text} - {mine, "+0.100"}
        assert not [other for other in students[1:] if other.name in text or other.external_id in text]


def test_released_marks_stay_until_staff_release_again(scored, course, instructor, students):
    release([scored], instructor)
    first = marks(released_sheet(course))
    Assessment.objects.filter(reviewer=students[0]).update(status="missed")
    rescore(scored, "staff")
    set_mark_scale(course, instructor, base=40, target=0.3, per_assignment=False)
    work(slow=False)
    assert marks(released_sheet(course)) == first != marks(provisional_sheet(course))
    release([scored], instructor)
    assert marks(released_sheet(course)) == marks(provisional_sheet(course))
    assert marks(MarkSheet.objects.get(stage="superseded", assignment=None)) == first


def test_the_released_course_mark_leaves_out_unreleased_assignments(scored, course, instructor, students):
    second = builders.reviewed_assignment(course, students, "Essay 2", seed=3)
    work(slow=False)
    release([scored], instructor)
    assert marks(released_sheet(course)) == pytest.approx(marks(released_sheet(course, scored)))
    release([second], instructor)
    assert set(released_sheet(course).marks.values_list("reviews_done", flat=True)) == {8}
    take_back(second, instructor)
    assert set(released_sheet(course).marks.values_list("reviews_done", flat=True)) == {4}
    assert released_sheet(course, second) is None


def test_release_is_all_or_none_and_says_why(scored, course, instructor, students):
    still_open = builders.reviewed_assignment(course, students, "Essay 2", phase="reviewing")
    work(slow=False)
    with pytest.raises(Refused, match="Close reviewing in “Essay 2”"):
        release([scored, still_open], instructor)
    note_change(scored)
    with pytest.raises(Refused, match="changed since it was scored"):
        release([scored], instructor)
    assert not MarkSheet.objects.filter(stage="released").exists()


def test_an_override_shows_at_once_survives_scoring_and_can_be_undone(scored, course, instructor, students):
    release([scored], instructor)
    earned = marks(released_sheet(course))[students[0].pk]
    set_override(students[0], None, instructor, kind="mark", value=12, reason="Copied reviews")
    set_override(students[0], scored, instructor, kind="grade", value=99, reason="Misread")
    rescore(scored, "staff")
    work(slow=False)
    for find in (released_sheet, provisional_sheet):
        assert marks(find(course))[students[0].pk] == 12
        assert find(course, scored).grades.get(overridden=True).grade == 99
    set_override(students[0], None, instructor, kind="mark", value=None, reason="Wrong student")
    assert marks(released_sheet(course))[students[0].pk] == earned
    assert course.audit_entries.filter(action="override").count() == 3


@pytest.mark.usefixtures("old_marking")
def test_staff_are_warned_before_releasing_noisy_marks(course, instructor, students, client_of):
    assignment = builders.reviewed_assignment(course, students, reviews=2)
    for criterion in assignment.rubric.criteria.all():
        levels = list(criterion.levels.all())
        for n, answer in enumerate(criterion.answers.order_by("assessment__submission")):
            answer.level = levels[n % 3]
            answer.save()
    work(slow=False)
    assert "too noisy to count for much" in client_of(instructor).get(f"/courses/{course.pk}/release/").text


def has_changed(course):
    return assignment_states(course)[0].changed_since_release


def test_scoring_again_is_no_change_since_release_unless_a_number_moves(scored, course, instructor, students):
    release([scored], instructor)
    set_override(students[0], scored, instructor, kind="grade", value=99, reason="Misread")
    rescore(scored, "staff")
    work(slow=False)
    assert provisional_sheet(course, scored).created_at > released_sheet(course, scored).created_at
    assert not has_changed(course)
    Assessment.objects.filter(pk=scored.assessments.first().pk).update(status="excluded")
    rescore(scored, "staff")
    work(slow=False)
    assert has_changed(course)
    release([scored], instructor)
    assert not has_changed(course)


def test_new_words_in_a_staff_grade_are_a_change_since_release(scored, course, instructor):
    submission, answers = scored.submissions.first(), answers_of(scored.assessments.first())
    save_staff_grade(submission, instructor, answers, "Good.")
    release([scored], instructor)
    save_staff_grade(scored.submissions.get(pk=submission.pk), instructor, answers, "Good, but cite your sources.")
    work(slow=False)
    assert has_changed(course)
