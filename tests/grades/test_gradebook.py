from django.urls import reverse

from peergrade.courses.actions import audit
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.models import Assessment
from peergrade.courses.queries.marks.sheets import released_sheet
from tests.support import builders
from tests.support.jobs import work


def test_the_gradebook_keeps_released_and_provisional_apart(teacher, course, instructor, students, released):
    seen = released_sheet(course, released).grades.order_by("-grade").first()
    student = seen.submission.author
    released.submissions.update(days_late=1)
    save_assignment(course, instructor, released, late_penalty=10)
    later = builders.reviewed_assignment(course, students, "Essay 2", seed=1)
    Assessment.objects.filter(pk=later.assessments.filter(reviewer=student)[0].pk).update(status="missed")
    work(slow=False)

    page = teacher.get(reverse("gradebook", args=[course.pk]), {"q": student.name})
    (line,) = page.context["lines"]
    first, second = line.cells
    assert (first.grade.value, first.grade.newer, first.days_late) == (seen.grade, seen.grade - 10, 1)
    assert (second.column.shown, second.grade.newer, second.reviews_done, second.reviews_due) == ({}, None, 3, 4)
    assert line.course.mark.value == released_sheet(course).marks.get(enrolment=student).mark
    assert page.text.index(">Released<") < page.text.index(">Provisional<")


def test_an_override_needs_a_reason_and_can_be_removed(teacher, course, students, released):
    url, row = (
        reverse("override", args=[students[0].pk]),
        released_sheet(course, released).grades.filter(submission__author=students[0]),
    )
    earned = row.get().grade
    kind = teacher.get(url, {"assignment": released.pk}).context["form"].initial["kind"]
    for bad in ({"reason": " "}, {"value": 101}, {"value": "nan"}):
        assert (
            teacher.post(url, {"kind": kind, "value": 77, "reason": "Illness", **bad}).context["form"].errors.keys()
            == bad.keys()
        )
    teacher.post(url, {"kind": kind, "value": 77, "reason": "Illness"})
    assert row.get().grade == 77
    teacher.post(reverse("override-remove", args=[students[0].overrides.get().pk]), {"reason": "Wrong student"})
    assert row.get().grade == earned
    assert "Wrong student" in teacher.get(reverse("audit-log", args=[course.pk])).text


def test_the_log_filters_by_assignment_and_student(teacher, course, students, outsider):
    assignment = builders.make_assignment(course)
    audit.record(assignment, None, "test", "First.", student=students[0])
    audit.record(course, None, "test", "Second.", student=students[1])
    audit.record(outsider.course, None, "test", "Elsewhere.", student=outsider)

    def shown(**query):
        return [entry.summary for entry in teacher.get(reverse("audit-log", args=[course.pk]), query).context["page"]]

    assert shown(assignment=assignment.pk) == shown(q="student 01") == ["First."]
    assert shown(student=students[1].pk) == ["Second."]
    assert shown(student=outsider.pk) == shown(student="x", assignment="x") == ["Second.", "First."]


def test_lists_cost_as_many_queries_for_many_rows_as_for_few(teacher, course, students, released, queries_for):
    def add_rows(student):
        appealing.file_appeal(student, released, kind="grade", text="Please.")
        review = released.assessments.filter(submission__author=student).first()
        review.answers.update(comment="Words")
        appealing.report_comment(review, student)
        builders.make_assignment(course, phase="submitting")

    urls = [reverse(name, args=[course.pk]) for name in ("people", "rubrics", "audit-log", "gradebook", "appeals")]
    urls += [f"{urls[3]}?show=marks", f"{urls[3]}?show=completion", f"{urls[4]}?show=reports"]
    add_rows(students[0])
    few = [queries_for(teacher, url) for url in urls]
    builders.make_students(course, 20, first=21)
    for student in students[1:6]:
        add_rows(student)
    assert [queries_for(teacher, url) for url in urls] == few


def test_the_gradebook_points_to_grades_for_imported_work_with_no_author(teacher, course, scored):
    url, link = reverse("gradebook", args=[course.pk]), reverse("grades", args=[scored.pk])
    course.assignments.update(imported=True)
    assert link not in teacher.get(url).text
    scored.submissions.update(author=None)
    assert link in teacher.get(url).text
