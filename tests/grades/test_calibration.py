"""From drawing ten pieces to the corrected grade that a student sees."""

from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from mechanisms.core import calibrated_grades
from peergrade.courses.actions.appeals.appealing import file_appeal
from peergrade.courses.actions.assignments.phases import advance_by_date
from peergrade.courses.actions.grades import calibrating
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Part, SpotCheck
from peergrade.courses.queries.grades.spot_checks import queue_for
from peergrade.courses.queries.grades.verdict import verdict_on
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from peergrade.courses.queries.release.parts import parts_shown
from peergrade.exchange.exports.results import grade_rows
from peergrade.exchange.exports.selection import Selection
from peergrade.exchange.importing.undo import undo_import
from tests.support import builders
from tests.support.api import Api, answers, text_file
from tests.support.flow import answers_at, emails_to, text_of
from tests.support.jobs import work


@pytest.fixture
def kind(course, students):
    """Simulated peers who give one level more than the work deserves."""
    assignment = builders.make_assignment(course, rubric=builders.make_rubric(course, n_levels=5), phase="closed")
    essays = builders.make_submissions(assignment, students)
    reviews = [
        (students[(n + step) % 20], essay, [n % 4 + 1] * 2) for n, essay in enumerate(essays) for step in (1, 2, 3)
    ]
    builders.make_reviews(assignment, reviews)
    assignment.deserved = {essay: n % 4 for n, essay in enumerate(essays)}
    work(slow=False)
    return assignment


def grade(assignment, instructor, essays):
    for essay in essays:
        save_staff_grade(essay, instructor, answers_at(assignment, assignment.deserved[essay]))
    work(slow=False)


def drawn(assignment, instructor):
    calibrating.draw(assignment, instructor)
    return [check.submission for check in queue_for(assignment).waiting]


def verdict(assignment):
    return verdict_on(provisional_sheet(assignment.course, assignment))


def test_ten_are_drawn_graded_in_turn_and_the_correction_is_chosen(kind, course, instructor, assistant, client_of):
    client, helper = client_of(instructor), client_of(assistant)
    page, shown = text_of(client, "spot-checks", kind.pk), [check.submission for check in queue_for(kind).drawn]
    assert "Grade these ten" in page
    assert "These grades are unchecked" in page
    for _ in range(2):
        address = helper.post(reverse("checks-draw", args=[kind.pk])).url
    assert {check.submission for check in SpotCheck.objects.all()} == set(shown)
    for done, essay in enumerate(shown):
        if done == 4:
            work(slow=False)
            assert "Grade at least 1 more" in text_of(client, "spot-checks", kind.pk)
            with pytest.raises(Refused, match="So far there are 4"):
                calibrating.set_correction(kind, instructor, applied=True)
        assert address == reverse("staff-grade", args=[essay.pk])
        levels = {f"level-{pk}": choice.level for pk, choice in answers_at(kind, kind.deserved[essay]).items()}
        address = helper.post(address, levels | {"next": ""}).url
    work(slow=False)
    page = client.get(address).text
    assert all(words in page for words in ("Correct them before", "kinder than staff", "With 20 in all"))
    assert page.count("<circle") == 10
    assert "Correct first" in text_of(client, "release", course.pk)
    unchecked = provisional_sheet(course, kind).grades.filter(staff_grade=None)
    assert all(row.grade == row.peer_grade > row.corrected_grade and row.margin > 25 for row in unchecked)

    client.post(reverse("correction", args=[kind.pk]), {"applied": "yes"})
    work(slow=False)
    reviews = list(kind.assessments.filter(kind="peer"))
    expected = calibrated_grades(
        [one.reviewer_id for one in reviews],
        [one.submission_id for one in reviews],
        [25 * kind.deserved[one.submission] + 25 for one in reviews],
        {essay.pk: 25 * kind.deserved[essay] for essay in shown},
    )
    rows = provisional_sheet(course, kind).grades.order_by("submission")
    assert [row.grade for row in rows] == pytest.approx(expected.grade)
    assert [row.margin or 0 for row in rows] == pytest.approx(expected.margin)
    assert "Safe to release" in text_of(client, "release", course.pk)
    assert "±" in text_of(client, "grades", kind.pk)


@pytest.mark.parametrize(
    ("chosen", "corrected", "shown"),
    [(Part.values, False, ["feedback", "marks"]), (["grades"], False, []), (["grades"], True, ["grades"])],
)
def test_a_date_holds_back_grades_that_the_checks_speak_against(kind, instructor, teacher, chosen, corrected, shown):
    grade(kind, instructor, drawn(kind, instructor))
    calibrating.set_correction(kind, instructor, applied=corrected)
    work(slow=False)
    Assignment.objects.update(release_at=timezone.now() + timedelta(1), release_parts=chosen)
    assert ("will be held back" in " ".join(text_of(teacher, "release", kind.course_id).split())) != corrected
    Assignment.objects.update(release_at=timezone.now())
    for _ in range(2):
        advance_by_date()
    assert list(parts_shown(kind)) == shown
    assert sum("need the correction" in email.body for email in emails_to(instructor)) == (not corrected)


def test_a_student_sees_the_step_and_it_never_moves(kind, course, instructor, client_of):
    grade(kind, instructor, drawn(kind, instructor))
    calibrating.set_correction(kind, instructor, applied=True)
    release([kind], instructor)
    sheet = released_sheet(course, kind, Part.GRADES)
    row = sheet.grades.filter(is_corrected=True).last()
    client = client_of(row.submission.author)
    page = text_of(client, "my-feedback", kind.pk)
    assert f"−{-row.correction:.1f} percentage points" in page
    assert "Staff graded 10 pieces of work chosen at random" in page
    [own] = Api(row.submission.author).rows(f"courses/{course.pk}/grades/")
    assert own["correction"] == pytest.approx(row.grade - row.peer_grade)
    headings, *lines = grade_rows(Selection(course, stage="released"))
    assert round(row.correction, 2) in [line[headings.index("correction")] for line in lines]

    calibrating.set_correction(kind, instructor, applied=False)
    grade(kind, instructor, drawn(kind, instructor)[:3])
    assert f"−{-row.correction:.1f} percentage points" in text_of(client, "my-feedback", kind.pk)
    call_command("recompute")
    sheet.grades.filter(pk=row.pk).update(earned_grade=row.peer_grade, grade=row.peer_grade)
    with pytest.raises(CommandError, match="differ"):
        call_command("recompute")


def test_picked_and_appealed_work_stays_out_of_the_fit(kind, instructor):
    picked = list(kind.deserved)[:8]
    grade(kind, instructor, picked)
    assert (verdict(kind).kind, verdict(kind).checks) == ("unchecked", 0)
    sample = drawn(kind, instructor)
    assert not set(sample) & set(picked)
    grade(kind, instructor, sample)
    release([kind], instructor)
    file_appeal(sample[0].author, kind, kind="grade", text="Please look again.")
    release([kind], instructor)
    assert verdict_on(released_sheet(kind.course, kind)).checks == 10
    grade(kind, instructor, sample[:1])
    assert verdict(kind).checks == 9


def test_a_file_gets_its_verdict_at_once_and_is_asked_about(kind, course, instructor, client_of):
    client, api = client_of(instructor), Api(instructor)
    rows = "".join(f"{essay.key},{2 * level}\n" for essay, level in list(kind.deserved.items())[:8])
    record = api.upload(
        f"courses/{course.pk}/imports/", file=text_file(f"submission,score\n{rows}"), kind="staff_grades"
    )
    work(slow=False)
    page = text_of(client, "import", record["id"])
    assert "The peers are kinder than staff" in page
    assert "8 staff grades a random sample?" in page
    assert (verdict(kind).kind, verdict(kind).comparison) == ("ask", None)

    for answer, outcome in (("no", ("unchecked", 0)), ("yes", ("correct", 8))):
        client.post(reverse("checks-chosen", args=[course.pk]), {"assignment": kind.pk, "at_random": answer})
        work(slow=False)
        assert (verdict(kind).kind, verdict(kind).checks) == outcome
    calibrating.set_correction(kind, instructor, applied=True)
    undo_import(course.imports.get(), instructor)
    work(slow=False)
    assert (verdict(kind).kind, verdict(kind).is_applied, SpotCheck.objects.count()) == ("unchecked", False, 0)
    assert all(row.grade == row.peer_grade for row in provisional_sheet(course, kind).grades.all())


def test_the_api_draws_declares_and_applies(kind, course, instructor, assistant, students):
    api, path = Api(instructor), f"assignments/{kind.pk}/calibration/"
    keys = [one["submission"] for one in api.post(path + "draw/", waiting=3)["drawn"]]
    own = [essay.key for essay in kind.deserved if essay.key not in keys][:3]
    items = [{"kind": "staff", "submission": key, "answers": answers("Fair", "Fair")} for key in keys + own]
    api.post(f"assignments/{kind.pk}/assessments/", items=items)
    assert "So far there are 3" in str(api.patch(path, 409, apply=True))
    api.patch(path, 400, submissions=["nothing"], at_random=True)
    api.patch(path, submissions=own, at_random=True, apply=True)
    work(slow=False)
    found = Api(assistant).get(path)["grades"]
    assert (found["checks"], found["applied"], found["margin"]) == (6, True, found["comparison"]["corrected_margin"])
    Api(assistant).patch(path, 404, apply=False)
    Api(students[0]).get(path, 404)


@pytest.mark.parametrize(("graded", "words"), [(6, "6 staff grades a random sample?"), (8, "Staff graded every piece")])
def test_staff_grades_beside_the_reviews_get_a_verdict_too(course, instructor, client_of, graded, words):
    rows = "".join(f"R{n + step},W{n},{n + 2},{n if n < graded else ''}\n" for n in range(8) for step in range(3))
    file = text_file(f"reviewer,submission,score,teacher grade\n{rows}")
    record = Api(instructor).upload(f"courses/{course.pk}/imports/", file=file)
    client = client_of(instructor)
    assert "Comparing the staff" in text_of(client, "import", record["id"])
    work(slow=False)
    page = text_of(client, "import", record["id"])
    assert words in page
    assert "kinder than staff" in page
