import csv
from io import StringIO

import numpy as np
import pytest
from django.core.management import call_command
from django.urls import reverse

from mechanisms.core import steady_marks
from mechanisms.core.mark_rule import MarkRule
from peergrade.courses.actions.courses.copying import copy_course
from peergrade.courses.actions.marks.mark_rules import set_mark_scale, set_override
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.queries.marks.explanations import explain_reviews
from peergrade.courses.queries.marks.preview import preview
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheets
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import text_of
from tests.support.jobs import work

FORM = {"base": 60, "target": 0.1, "skipped_counts": "on"}


def marks_on(sheet):
    return list(sheet.marks.order_by("enrolment").values_list("mark", flat=True))


def released_total(course):
    return released_sheets(course).get(assignment=None)


def test_a_new_course_gets_the_marks_of_the_mathematics(scored, course, students):
    scoring = provisional_sheet(course, scored).scoring
    reviewer, payment = zip(
        *((s.pk, one.payment) for s in students for one in explain_reviews(scoring, s)), strict=True
    )
    np.testing.assert_allclose(marks_on(provisional_sheet(course)), steady_marks(reviewer, payment).mark, atol=1e-4)


def test_a_linear_course_previews_the_steady_mark_and_its_released_marks_stay(
    scored, course, instructor, students, client_of
):
    set_mark_scale(course, instructor, target=0.1)
    work(slow=False)
    release([scored], instructor)
    released, staff = marks_on(released_total(course)), client_of(instructor)
    assert "Preview the steady mark" in text_of(staff, "course-payments", course.pk)
    assert "Preview: Balanced" in text_of(staff, "mark-scale", course.pk)
    foretold = preview(provisional_sheet(course), MarkRule(luck=3))

    address = reverse("mark-scale", args=[course.pk])
    assert b"Preview: Gentle" in staff.post(address, FORM | {"dial": "3", "preview": ""}).content
    course.refresh_from_db()
    assert course.mark_rule == "linear"
    staff.post(address, FORM | {"dial": "3"})
    work(slow=False)
    sheet = provisional_sheet(course)
    assert sheet.rule == MarkRule(luck=3)
    assert (sheet.mean_mark, sheet.histograms["mark"]) == (pytest.approx(foretold.then.mean), foretold.histogram)
    assert marks_on(sheet) != released == marks_on(released_total(course))
    assert "or more gives 100" in text_of(client_of(students[0]), "my-marks", course.pk)

    release([scored], instructor)
    output = StringIO()
    call_command("recompute", "--earlier", stdout=output)
    assert output.getvalue().count("confirmed") == 4


def test_completion_counts_only_the_reviews_done(scored, course, instructor, students, client_of):
    scored.assessments.filter(pk=students[0].assessments.first().pk).update(status="missed")
    client_of(instructor).post(reverse("mark-scale", args=[course.pk]), FORM | {"dial": "completion"})
    work(slow=False)
    assert marks_on(provisional_sheet(course)) == [75] + [100] * 19
    assert copy_course(type(course).objects.get(), instructor.user, "Next term").course.mark_rule == "completion"


def test_callers_who_set_a_target_get_the_linear_rule(instructor):
    api = Api(instructor)
    assert api.post("courses/", 201, name="New")["mark_rule"] == "steady"
    course = api.post("courses/", 201, name="As before", mark_target=0.1)
    address = f"courses/{course['id']}/"
    assert course["mark_rule"] == api.patch(address, name="Renamed")["mark_rule"] == "linear"
    assert api.patch(address, **course | {"mark_rule": "steady", "mark_luck": 4})["mark_rule"] == "steady"
    assert api.patch(address, 400, mark_luck=50)["errors"][0]["field"] == "mark_luck"


def test_staff_are_told_why_a_class_that_does_not_read_gets_the_base(course, instructor, students, client_of):
    assignment = builders.make_assignment(course, phase="closed")
    pieces = builders.make_submissions(assignment, students)
    builders.make_reviews(assignment, [(s, pieces[n - k], [2, 2]) for n, s in enumerate(students) for k in (1, 2, 3)])
    work(slow=False)
    assert marks_on(provisional_sheet(course)) == pytest.approx([60] * 20)
    assert "a typical reviewing mark is 60, not 88" in text_of(client_of(instructor), "course-payments", course.pk)


def test_staff_are_told_of_a_section_whose_level_is_low(scored, course, instructor, students, client_of):
    staff = client_of(instructor)
    assert "in a section that agreed" not in text_of(staff, "course-payments", course.pk)
    provisional_sheet(course).marks.filter(enrolment__in=students[:6]).update(class_payment=0.01)
    assert "6 students review in a section that agreed" in text_of(staff, "course-payments", course.pk)


def test_the_student_is_shown_sums_that_give_their_mark(scored, course, instructor, students, client_of):
    release([scored], instructor)
    row = released_total(course).marks.order_by("mark").first()
    page = text_of(client_of(row.enrolment), "my-marks", course.pk)
    assert "A typical reviewer in your class gets <strong>88</strong>" in page
    assert f"takes off <strong>{88 - round(row.mark)}</strong>" in page
    assert f"−{88 - row.mark:.1f}" in page.split("See the sums")[1]


@pytest.mark.parametrize("rule", ["steady", "linear"])
def test_answers_that_never_varied_are_never_said_to_beat_chance(course, instructor, students, client_of, rule):
    assignment = builders.make_assignment(course, phase="closed")
    pieces = builders.make_submissions(assignment, students)
    # The first student happens to be given only the three best pieces, and agrees with everyone about them.
    level = [n % 2 for n in range(17)] + [2] * 3
    reviews = [(s, pieces[n - k], [level[n - k]] * 2) for n, s in enumerate(students) for k in (1, 2, 3)]
    builders.make_reviews(assignment, reviews)
    set_mark_scale(course, instructor, rule=rule)
    work(slow=False)
    release([assignment], instructor)
    assert released_total(course).marks.get(enrolment=students[0]).payment > 0
    page = text_of(client_of(students[0]), "my-marks", course.pk)
    assert "cannot show that you read it" in page
    assert "agreed with other readers" not in page
    assert "cannot show" not in text_of(client_of(students[8]), "my-marks", course.pk)


def test_an_assignments_override_moves_the_courses_mark_by_its_share(scored, course, instructor, students, client_of):
    second = builders.reviewed_assignment(course, students, "Essay 2", seed=3, reviews=2)
    set_mark_scale(course, instructor, per_assignment=True)
    work(slow=False)
    release([scored, second], instructor)
    student = students[0]

    def shown():
        return [one.marks.get(enrolment=student).mark for one in (released_total(course), provisional_sheet(course))]

    before, part = shown(), provisional_sheet(course, second).marks.get(enrolment=student).mark
    set_override(student, second, instructor, kind="mark", value=part - 30, reason="Copied", reaches_course=False)
    assert shown() == before
    staff = client_of(instructor)
    assert "does not change the reviewing mark for the course" in text_of(staff, "override", student.pk)
    staff.post(
        reverse("override", args=[student.pk]), {"kind": f"mark-{second.pk}", "value": part - 30, "reason": "Copied"}
    )
    moved = pytest.approx([mark - 10 for mark in before])
    assert shown() == moved
    assert "That moves this mark by −10.0" in text_of(client_of(student), "my-marks", course.pk)

    release([scored], instructor)
    call_command("recompute", stdout=StringIO())
    for value in (99, None):
        set_override(student, None, instructor, kind="mark", value=value, reason="Looked again")
    assert shown() == moved
    set_override(student, second, instructor, kind="mark", value=None, reason="A mistake")
    assert shown() == pytest.approx(before)


def test_score_file_gives_marks_when_asked(tmp_path):
    rows = [f"s{n},w{(n + k) % 12},{(n + k) % 12 % 3 if n else 0}" for n in range(12) for k in (1, 2, 3)]
    path = tmp_path / "reviews.csv"
    path.write_text("\n".join(["reviewer,submission,score", *rows]))
    output, notes = StringIO(), StringIO()
    call_command("score_file", path, "--marks", stdout=output, stderr=notes)
    marks = {row["reviewer"]: float(row["mark"]) for row in csv.DictReader(output.getvalue().splitlines())}
    assert min(marks, key=marks.get) == "s0"
    assert np.mean(list(marks.values())) == pytest.approx(88, abs=0.1)
    assert "not reading costs about" in notes.getvalue()
